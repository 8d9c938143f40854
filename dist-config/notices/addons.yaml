# The code inside the two native addons that their npm packages give no notice of. README.md says how to update it.
oxc-transform:
  version: 0.158.0
  groups:
    - evidence: The addon of at least one target names a source file of this crate, in this version.
      type: cargo
      parts:
        addr2line: { version: 0.27.1, license: Apache-2.0 OR MIT, texts: [addr2line], from: librust-addr2line-dev }
        base64: { version: 0.23.1, license: MIT OR Apache-2.0, texts: [base64], from: librust-base64-dev }
        base64-simd:
          { version: 0.8.0, license: MIT, holder: Copyright 2022-2025 Nugine, texts: [MIT], from: librust-vsimd-dev }
        compact_str: { version: 0.10.0, license: MIT, texts: [compact_str], from: librust-compact-str-dev }
        gimli: { version: 0.34.0, license: MIT OR Apache-2.0, texts: [gimli], from: librust-gimli-dev }
        hashbrown: { version: 0.17.1, license: MIT OR Apache-2.0, texts: [hashbrown], from: librust-hashbrown-dev }
        hmac-sha1-compact:
          {
            version: 1.1.7,
            license: ISC,
            holder: "Copyright (c) 2021-2026, Frank Denis.",
            texts: [ISC],
            from: jedisct1/rust-hmac-sha1,
          }
        indexmap:
          {
            version: 2.14.2,
            license: Apache-2.0 OR MIT,
            holder: "By bluss, Josh Stone",
            texts: [indexmap],
            from: librust-indexmap-dev,
          }
        itoa:
          { version: 1.0.18, license: MIT OR Apache-2.0, holder: By David Tolnay, texts: [MIT], from: librust-itoa-dev }
        libloading: { version: 0.9.0, license: ISC, texts: [libloading], from: librust-libloading-dev }
        memchr: { version: 2.8.3, license: Unlicense OR MIT, texts: [memchr], from: librust-memchr-dev }
        miniz_oxide:
          { version: 0.9.1, license: MIT OR Zlib OR Apache-2.0, texts: [miniz_oxide], from: librust-miniz-oxide-dev }
        napi:
          {
            version: 3.16.1,
            license: MIT,
            holder: Copyright (c) 2020 LongYinan. Copyright (c) 2018 GitHub,
            texts: [MIT],
            from: napi-rs/napi-rs,
          }
        napi-sys:
          {
            version: 3.4.1,
            license: MIT,
            holder: Copyright (c) 2020 LongYinan. Copyright (c) 2018 GitHub,
            texts: [MIT],
            from: napi-rs/napi-rs,
          }
        num-bigint: { version: 0.5.1, license: MIT OR Apache-2.0, texts: [num-bigint], from: librust-num-bigint-dev }
        oxc_index: { version: 5.0.0, license: MIT, holder: By Boshen, texts: [MIT], from: oxc-project/oxc-index-vec }
        oxc_sourcemap:
          {
            version: 9.0.0,
            license: BSD-3-Clause,
            holder: Copyright (c) 2016 by Armin Ronacher.,
            texts: [BSD-3-Clause],
            from: "the crate's documentation, and the notices of another program that links it",
          }
        phf: { version: 0.14.0, license: MIT, texts: [phf], from: librust-phf-dev }
        phf_shared: { version: 0.14.0, license: MIT, texts: [phf], from: librust-phf-shared-dev }
        regex-automata:
          { version: 0.4.18, license: MIT OR Apache-2.0, texts: [num-bigint], from: librust-regex-automata-dev }
        ropey: { version: 1.6.1, license: MIT, texts: [ropey], from: librust-ropey-dev }
        rustc-demangle:
          { version: 0.1.28, license: MIT OR Apache-2.0, texts: [rustc-demangle], from: librust-rustc-demangle-dev }
        serde:
          {
            version: 1.0.229,
            license: MIT OR Apache-2.0,
            holder: "By Erick Tryzelaar, David Tolnay",
            texts: [MIT],
            from: librust-serde-dev,
          }
        serde_json:
          {
            version: 1.0.151,
            license: MIT OR Apache-2.0,
            holder: By the Serde Developers,
            texts: [MIT],
            from: librust-serde-json-dev,
          }
        smallvec: { version: 1.16.0, license: MIT OR Apache-2.0, texts: [smallvec], from: librust-smallvec-dev }
        smawk: { version: 0.3.3, license: MIT, texts: [smawk], from: librust-smawk-dev }
        str_indices:
          {
            version: 0.4.4,
            license: MIT OR Apache-2.0,
            holder: By Nathan Vegdahl,
            texts: [str_indices],
            from: librust-str-indices-dev,
          }
        textwrap: { version: 0.16.2, license: MIT, texts: [textwrap], from: librust-textwrap-dev }
        unicode-linebreak:
          {
            version: 0.1.5,
            license: Apache-2.0,
            holder: By Axel Forsman,
            texts: [Apache-2.0],
            from: librust-unicode-linebreak-dev,
          }
        unicode-segmentation:
          { version: 1.13.3, license: MIT OR Apache-2.0, texts: [gimli], from: librust-unicode-segmentation-dev }
        unicode-width: { version: 0.2.2, license: MIT OR Apache-2.0, texts: [gimli], from: librust-unicode-width-dev }

    - evidence: A crate of oxc itself. Those have the version of its npm package.
      type: cargo
      each: { version: 0.158.0, license: MIT, texts: [node_modules/oxc-transform/LICENSE] }
      parts:
        oxc:
        oxc_allocator:
        oxc_ast:
        oxc_ast_visit:
        oxc_cfg:
        oxc_codegen:
        oxc_compat:
        oxc_data_structures:
        oxc_diagnostics:
        oxc_ecmascript:
        oxc_estree:
        oxc_isolated_declarations:
        oxc_jsdoc:
        oxc_mangler:
        oxc_minifier:
        oxc_napi:
        oxc_parser:
        oxc_regular_expression:
        oxc_semantic:
        oxc_span:
        oxc_str:
        oxc_syntax:
        oxc_transform_napi:
        oxc_transformer:
        oxc_transformer_plugins:
        oxc_traverse:

    - evidence: >-
        A dependency of the addon by the Cargo.lock of oxc 0.128.0, or of a crate that the addon names. The addon does
        not name it, so its version is not known, and the linker may have left it out.
      type: cargo
      parts:
        adler2:
          {
            license: 0BSD OR MIT OR Apache-2.0,
            holder: "By Jonas Schievink, oyvindln",
            texts: [MIT],
            from: librust-adler2-dev,
          }
        aho-corasick: { license: Unlicense OR MIT, texts: [memchr], from: librust-aho-corasick-dev }
        allocator-api2:
          { license: MIT OR Apache-2.0, holder: By Zakarum, texts: [MIT], from: librust-allocator-api2-dev }
        bitflags: { license: MIT OR Apache-2.0, texts: [num-bigint], from: librust-bitflags-dev }
        castaway: { license: MIT, texts: [castaway], from: librust-castaway-dev }
        cfg-if: { license: MIT OR Apache-2.0, texts: [rustc-demangle], from: librust-cfg-if-dev }
        cobs: { license: MIT OR Apache-2.0, texts: [cobs], from: librust-cobs-dev }
        cow-utils:
          { license: MIT, holder: Copyright (c) 2020 Ingvar Stepanyan, texts: [MIT], from: RReverser/cow-utils-rs }
        crc32fast: { license: MIT OR Apache-2.0, texts: [crc32fast], from: librust-crc32fast-dev }
        ctor: { license: Apache-2.0 OR MIT, holder: By Matt Mastracci, texts: [MIT], from: librust-ctor-dev }
        dragonbox_ecma:
          {
            license: Apache-2.0 WITH LLVM-exception OR BSL-1.0,
            holder: "By David Tolnay, magic-akari",
            texts: [BSL-1.0],
            from: librust-dragonbox-ecma-dev,
          }
        either: { license: MIT OR Apache-2.0, holder: By bluss, texts: [either], from: librust-either-dev }
        embedded-io: { license: MIT OR Apache-2.0, texts: [embedded-io], from: librust-embedded-io-dev }
        equivalent:
          { license: Apache-2.0 OR MIT, holder: By Josh Stone, texts: [equivalent], from: librust-equivalent-dev }
        fixedbitset:
          { license: MIT OR Apache-2.0, holder: By bluss, texts: [fixedbitset], from: librust-fixedbitset-dev }
        flate2: { license: MIT OR Apache-2.0, texts: [flate2], from: librust-flate2-dev }
        foldhash: { license: Zlib, texts: [foldhash], from: librust-foldhash-dev }
        futures: { license: MIT OR Apache-2.0, texts: [futures], from: librust-futures-dev }
        futures-channel: { license: MIT OR Apache-2.0, texts: [futures], from: librust-futures-channel-dev }
        futures-core: { license: MIT OR Apache-2.0, texts: [futures], from: librust-futures-core-dev }
        futures-executor: { license: MIT OR Apache-2.0, texts: [futures], from: librust-futures-executor-dev }
        futures-io: { license: MIT OR Apache-2.0, texts: [futures], from: librust-futures-io-dev }
        futures-sink: { license: MIT OR Apache-2.0, texts: [futures], from: librust-futures-sink-dev }
        futures-task: { license: MIT OR Apache-2.0, texts: [futures], from: librust-futures-task-dev }
        futures-util: { license: MIT OR Apache-2.0, texts: [futures], from: librust-futures-util-dev }
        itertools: { license: MIT OR Apache-2.0, holder: By bluss, texts: [either], from: librust-itertools-dev }
        json-escape-simd:
          {
            license: MIT,
            holder: By the napi-rs project. Its manifest names no author.,
            texts: [MIT],
            from: napi-rs/json-escape-simd,
          }
        libc: { license: MIT OR Apache-2.0, texts: [libc], from: librust-libc-dev }
        libmimalloc-sys2:
          { license: MIT, texts: [mimalloc-safe], from: "napi-rs/mimalloc-safe, a fork of librust-mimalloc-dev" }
        mimalloc-safe:
          { license: MIT, texts: [mimalloc-safe], from: "napi-rs/mimalloc-safe, a fork of librust-mimalloc-dev" }
        nohash-hasher: { license: Apache-2.0 OR MIT, texts: [nohash-hasher], from: librust-nohash-hasher-dev }
        nonmax: { license: MIT OR Apache-2.0, texts: [nonmax], from: librust-nonmax-dev }
        num-integer: { license: MIT OR Apache-2.0, texts: [num-bigint], from: librust-num-integer-dev }
        num-traits: { license: MIT OR Apache-2.0, texts: [num-bigint], from: librust-num-traits-dev }
        object: { license: Apache-2.0 OR MIT, texts: [object], from: librust-object-dev }
        outref: { license: MIT, holder: Copyright (c) 2022 Nugine, texts: [MIT], from: librust-outref-dev }
        owo-colors: { license: MIT, texts: [owo-colors], from: librust-owo-colors-dev }
        oxc-browserslist:
          {
            license: MIT,
            holder: Copyright (c) 2021-present Pig Fang. Copyright (c) 2024-present Boshen,
            texts: [MIT],
            from: oxc-project/oxc-browserslist,
          }
        oxc-miette:
          { license: Apache-2.0, holder: "By Boshen, Kat Marchán", texts: [Apache-2.0], from: oxc-project/oxc-miette }
        percent-encoding: { license: MIT OR Apache-2.0, texts: [percent-encoding], from: librust-percent-encoding-dev }
        petgraph:
          { license: MIT OR Apache-2.0, holder: "By bluss, mitchmindtree", texts: [either], from: librust-petgraph-dev }
        pin-project-lite:
          { license: Apache-2.0 OR MIT, holder: By Taiki Endo, texts: [MIT], from: librust-pin-project-lite-dev }
        postcard: { license: MIT OR Apache-2.0, texts: [postcard], from: librust-postcard-dev }
        regex-syntax: { license: MIT OR Apache-2.0, texts: [num-bigint], from: librust-regex-syntax-dev }
        rustc-hash:
          {
            license: Apache-2.0 OR MIT,
            holder: By The Rust Project Developers,
            texts: [MIT],
            from: librust-rustc-hash-dev,
          }
        ryu: { license: Apache-2.0 OR BSL-1.0, holder: By David Tolnay, texts: [BSL-1.0], from: librust-ryu-dev }
        self_cell:
          {
            license: Apache-2.0 OR GPL-2.0-only,
            holder: By Lukas Bergdoll,
            texts: [Apache-2.0],
            from: librust-self-cell-dev,
          }
        serde_core:
          {
            license: MIT OR Apache-2.0,
            holder: "By Erick Tryzelaar, David Tolnay",
            texts: [MIT],
            from: librust-serde-core-dev,
          }
        simd-adler32: { license: MIT, texts: [simd-adler32], from: librust-simd-adler32-dev }
        siphasher:
          {
            license: MIT OR Apache-2.0,
            holder: Copyright 2012-2016 The Rust Project Developers. Copyright 2016-2026 Frank Denis.,
            texts: [MIT],
            from: librust-siphasher-dev,
          }
        slab: { license: MIT, texts: [slab], from: librust-slab-dev }
        static_assertions:
          { license: MIT OR Apache-2.0, texts: [static_assertions], from: librust-static-assertions-dev }
        thiserror: { license: MIT OR Apache-2.0, holder: By David Tolnay, texts: [MIT], from: librust-thiserror-dev }
        unicode-id-start:
          {
            license: (MIT OR Apache-2.0) AND Unicode-3.0,
            holder: "By David Tolnay, Boshen",
            texts: [MIT, Unicode-3.0],
            from: oxc-project/unicode-id-start,
          }
        vsimd: { license: MIT, holder: Copyright 2022-2025 Nugine, texts: [MIT], from: librust-vsimd-dev }
        zmij: { license: MIT, holder: By David Tolnay, texts: [MIT], from: librust-zmij-dev }

    - evidence: The addon holds messages of this library.
      type: generic
      parts:
        rust-std:
          {
            mark: /library/std/,
            version: 1.99.1,
            license: MIT OR Apache-2.0,
            holder: Copyright (c) 2014-2026 The Rust Project Developers,
            texts: [MIT],
            from: rust-lang/rust,
          }
        mimalloc:
          {
            mark: "mimalloc: ",
            license: MIT,
            holder: "Copyright 2018-2026 Microsoft Corporation, Daan Leijen",
            texts: [MIT],
            from: libmimalloc3,
          }
        llvm-libunwind:
          {
            mark: "libunwind: ",
            license: Apache-2.0 WITH LLVM-exception,
            holder: By the LLVM Project,
            texts: [Apache-2.0-LLVM],
            from: llvm-14,
          }

    - evidence: oxc's THIRD-PARTY-LICENSE credits it for code that oxc has ported. That code may not be in this addon.
      each: { from: oxc-project/oxc }
      parts:
        acorn: { license: MIT, holder: Copyright (C) 2012-2022 by various contributors, texts: [MIT] }
        closure-compiler:
          { license: Apache-2.0, holder: Copyright 2009 The Closure Compiler Authors., texts: [Apache-2.0] }
        esbuild: { license: MIT, holder: Copyright (c) 2020 Evan Wallace, texts: [MIT] }
        jsparagus: { license: MIT, holder: Copyright (c) 2020 Mozilla Foundation, texts: [MIT] }
        Rome: { license: MIT, holder: "Copyright (c) Rome Tools, Inc. and its affiliates.", texts: [MIT] }
        tdewolff/minify: { license: MIT, holder: Copyright (c) 2015 Taco de Wolff, texts: [MIT] }
        terser: { license: BSD-2-Clause, holder: Copyright 2012-2018 (c) Mihai Bazon, texts: [BSD-2-Clause] }

koffi:
  version: 3.3.4
  groups:
    - evidence: koffi's package vendors these headers, and its addon is compiled with them.
      type: npm
      parts:
        node-addon-api: { version: 8.9.2, license: MIT, texts: [node_modules/koffi/vendor/node-addon-api/LICENSE.md] }
        node-api-headers: { license: MIT, texts: [node_modules/koffi/vendor/node-api-headers/LICENSE] }

    - evidence: koffi's lib/native/base/unicode.inc is generated from it.
      type: generic
      parts:
        unicode-character-database:
          { version: 16.0.0, license: Unicode-3.0, texts: [Unicode-3.0], from: librust-unicode-ident-dev }

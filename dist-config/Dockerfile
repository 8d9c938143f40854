# Each image takes the build for its own architecture from dist/TARGET. From the project's root:
#
#   node build.mjs --target linux-x64                                       or linux-arm64, on an ARM machine
#   docker build -f dist-config/Dockerfile -t zx .                          a slim Debian that runs scripts
#   docker build -f dist-config/Dockerfile -t zx:binary --target binary .   /zx and /zx.node, for COPY --from
#   docker build -f dist-config/Dockerfile -t zx:alpine --target alpine .   after dist-config/build-musl.sh
#
# zx.node is the addon that zx carries inside it too. A read-only container has no folder to unpack it into.
# zx.cdx.json tells an image scanner what is inside zx.
ARG BASE=debian:bookworm-slim
ARG ALPINE_BASE=alpine:3

FROM ${ALPINE_BASE} AS alpine
RUN apk add --no-cache bash ca-certificates libstdc++ \
    && adduser -D -u 10001 zx \
    && install -d -o zx -g zx /app
ARG TARGETARCH
RUN --mount=type=bind,target=/project \
    cd "/project/dist/linux-$(echo "$TARGETARCH" | sed s/amd64/x64/)-musl" \
    && mkdir -p /usr/share/doc/zx /usr/share/zx \
    && cp zx.cdx.json /usr/share/zx \
    && cp THIRD-PARTY-LICENSES /project/LICENSE /usr/share/doc/zx \
    && cp zx zx.node /usr/local/bin
ENV HOME=/home/zx
USER 10001
WORKDIR /app
RUN zx --version
ENTRYPOINT ["zx"]
CMD ["--help"]

FROM ${BASE} AS slim
# A base that is not Debian's kind must bring bash, libstdc++ and the certificates itself.
RUN if ! command -v bash >/dev/null || [ ! -s /etc/ssl/certs/ca-certificates.crt ]; then \
      apt-get update \
      && apt-get install --yes --no-install-recommends bash ca-certificates libstdc++6 \
      && rm -rf /var/lib/apt/lists/*; \
    fi \
    && useradd --uid 10001 --create-home zx \
    && install -d -o zx -g zx /app
ARG TARGETARCH
ARG FOLDER=
RUN --mount=type=bind,target=/project \
    cd "/project/${FOLDER:-dist/linux-$(echo "$TARGETARCH" | sed s/amd64/x64/)}" \
    && mkdir -p /usr/share/doc/zx /usr/share/zx \
    && cp zx.cdx.json /usr/share/zx \
    && cp THIRD-PARTY-LICENSES /project/LICENSE /usr/share/doc/zx \
    && cp zx zx.node /usr/local/bin
ENV HOME=/home/zx
USER 10001
WORKDIR /app
RUN zx --version
ENTRYPOINT ["zx"]
CMD ["--help"]

# Taken from the slim image, where it has been seen to run.
FROM scratch AS binary
COPY --from=slim /usr/local/bin/zx /usr/local/bin/zx.node /usr/share/zx/zx.cdx.json /
COPY --from=slim /usr/share/doc/zx /licenses

# The last stage is what a build without --target makes.
FROM slim AS runtime

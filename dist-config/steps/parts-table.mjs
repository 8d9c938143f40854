// Which file of the source is in which part of the executable. A file in the wrong part costs time, so
// test/binary/parts.test.js names the parts that common scripts may load.
import { posix } from 'node:path'

/** By part, the files of each folder of src/. `*` stands for all that are not named elsewhere. */
const FILES = {
  // What every script runs, the files that define zx's globals, and those that must run at the start.
  main: {
    '.': '*',
    '../vendor': 'assets index lazy',
    cli: 'arguments flags operating-flags report run run-script script-setup setup stray-dry-run warnings',
    'cli/node': 'exec-path',
    compile: 'format payload',
    ending: 'duties ending machine wait work',
    goods:
      'argv builtins defer dotenv echo fetch glob legacy packages parallel progress ps retry secret sleep spinner stdin temp versions yzx',
    'goods/prompts': 'confirm question select',
    install: 'cache project',
    launch: 'fakes',
    'launch/windows': 'find-bash',
    os: 'find-program node-internals nohup process-table',
    'process/api': 'cd dollar options presets within',
    'process/settings': 'context defaults log options scope',
    script: 'compile detect-compat file-names loader source workers',
    'script/imports': 'node-resolver package-sources provided stdin-use',
    shell: 'dialect quote',
    signals: 'signals',
    ssh: 'ssh',
    stdin: 'lending script-stream',
    support: 'actions advice clock compat errors executable fail folders-up invocation proxy switches text-file thread',
    terminal: 'output stalled-pipe writer',
  },
  // What a command needs, wherever it runs.
  commands: {
    ending: 'checkpoint task',
    launch: 'dry-destination local-destination',
    os: 'descriptors folders',
    'process/api': 'pipe process-promise writable-face',
    'process/output': 'capture process-output recorder result timeline',
    'process/run': 'command command-work execution launch scheduler shared-streams stdio turn',
    'process/settings': 'folder missing-folders plan skipped',
    'process/streams': 'inlet outlet stage',
    shell: 'template values',
    signals: 'init',
    stdin: 'source',
    support: 'call-site duration long-text random-name',
    terminal: 'foreground screen',
    'terminal/secrets': 'mask',
  },
  // What starts it on this machine.
  spawning: {
    '../vendor': 'nameless-file',
    '../vendor/addons': 'koffi',
    launch: 'choose-launcher run-async shelter stopper',
    'launch/native': 'async-program marks native-launcher pseudo-terminal spawn stdio',
    'launch/portable': 'device-files',
    'os/native': 'capability libc readiness reaper signal-loop',
    'process/run': 'direct-start',
    shell: 'plain-words',
    signals: 'group-witness native-source source',
  },
  // What writes a value into it.
  quoting: { shell: 'command-scanner evaluated find-scripts places word-scanner' },
  // What an import, and a TypeScript file that is cached, need.
  modules: {
    install: 'digest imports memo program-folder',
    script: 'local-files',
    'script/imports': 'import-target package-links resolve',
    'script/typescript': 're-exports stand-ins translate tsconfig',
    support: 'home',
  },
  // What --install needs when the packages are cached.
  packages: { install: '*', 'script/imports': 'import-graph', support: 'same-file' },
}

/** The part of a file. The files that the table leaves out make a part for each folder, such as `ssh.transfer`. */
export function partOf(file) {
  const { dir, name } = posix.parse(file)
  const folder = posix.relative('src', dir) || '.'
  const partWith = (word) => Object.keys(FILES).find((part) => FILES[part][folder]?.split(' ').includes(word))
  return partWith(name) ?? partWith('*') ?? dir.replace(/^src\//, '').replaceAll('/', '.')
}

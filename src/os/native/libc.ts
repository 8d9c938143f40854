// Every C function that zx calls, and the constants that they take. The values hold on Linux for x64 and arm64.
import { getSystemErrorName } from 'node:util'
import { type Koffi, loadKoffi } from '../../../vendor/addons/koffi.ts'

export const C = {
  O_RDWR: 0x2,
  O_NOCTTY: 0x100,
  O_NONBLOCK: 0x800,
  O_CLOEXEC: 0x80000,
  F_GETFD: 1,
  F_GETFL: 3,
  F_SETFL: 4,
  F_DUPFD_CLOEXEC: 1030,
  F_SETPIPE_SZ: 1031,
  FD_CLOEXEC: 1,
  EPOLL_CTL_ADD: 1,
  EPOLL_CTL_DEL: 2,
  FIONREAD: 0x541b,
  LOCK_EX: 2,
  LOCK_NB: 4,
  MSG_PEEK: 0x2,
  MSG_DONTWAIT: 0x40,
  SPLICE_F_NONBLOCK: 0x2,
  ECHO: 0x8,
  POLLIN: 0x1,
  POLLOUT: 0x4,
  POSIX_SPAWN_SETSIGDEF: 0x4,
  POSIX_SPAWN_SETSIGMASK: 0x8,
  POSIX_SPAWN_SETSID: 0x80,
  P_ALL: 0,
  WNOHANG: 0x1,
  WEXITED: 0x4,
  WNOWAIT: 0x100_0000,
  WNOTHREAD: 0x2000_0000,
  RLIMIT_LOCKS: 10,
  SIG_IGN: 1,
  TCGETS: 0x5401,
  TCSETS: 0x5402,
  TIOCGWINSZ: 0x5413,
  TIOCSWINSZ: 0x5414,
  OPOST: 0x1,
  UV_SIGNAL: 16,
  UV_RUN_NOWAIT: 2,
} as const

/** A buffer size that is large enough for every C structure that zx passes, in glibc and in musl. */
export const STRUCT_BYTES = 512

export const SIGNAL_NUMBERS = { SIGHUP: 1, SIGINT: 2, SIGTERM: 15, SIGCHLD: 17, SIGWINCH: 28 } as const

/** Memory for C to read or fill, or an address. A typed array is slow to pass for the first time, so reuse them. */
type Pointer = NodeJS.ArrayBufferView | bigint | null
type Strings = (string | null)[]

interface Functions {
  calloc(count: number, size: number): bigint
  close(descriptor: number): number
  epoll_create1(flags: number): number
  epoll_ctl(set: number, operation: number, descriptor: number, event: Int32Array): number
  epoll_wait(set: number, events: Int32Array, count: number, milliseconds: number): number
  fchmod(descriptor: number, mode: number): number
  flock(descriptor: number, operation: number): number
  fcntl(descriptor: number, command: number, argument: number): number
  ioctl(descriptor: number, request: number, argument: Pointer): number
  pipe2(descriptors: Int32Array, flags: number): number
  poll(entries: Pointer, count: number, milliseconds: number): number
  posix_openpt(flags: number): number
  posix_spawn(pid: Int32Array, file: string, actions: Pointer, attributes: Pointer, argv: Strings, env: Pointer): number
  posix_spawn_file_actions_addchdir_np(actions: Pointer, folder: string): number
  posix_spawn_file_actions_addclose(actions: Pointer, descriptor: number): number
  posix_spawn_file_actions_adddup2(actions: Pointer, from: number, to: number): number
  posix_spawn_file_actions_destroy(actions: Pointer): number
  posix_spawn_file_actions_init(actions: Pointer): number
  posix_spawnattr_init(attributes: Pointer): number
  posix_spawnattr_setflags(attributes: Pointer, flags: number): number
  posix_spawnattr_setsigdefault(attributes: Pointer, signals: Pointer): number
  prlimit(pid: number, resource: number, next: Pointer, previous: Pointer): number
  ptsname(descriptor: number): string
  recv(descriptor: number, bytes: Pointer, length: number, flags: number): number
  splice(from: number, fromAt: null, to: number, toAt: null, length: number, flags: number): number
  tee(from: number, to: number, length: number, flags: number): number
  sigaction(signal: number, next: Pointer, previous: Pointer): number
  unlockpt(descriptor: number): number
  waitid(kind: number, id: number, info: Int32Array, options: number): number
  waitpid(pid: number, status: Int32Array, options: number): number
  uv_backend_fd(loop: Pointer): number
  uv_handle_size(kind: number): number
  uv_loop_init(loop: Pointer): number
  uv_loop_size(): number
  uv_run(loop: Pointer, mode: number): number
  uv_signal_init(loop: Pointer, handle: Pointer): number
  uv_signal_start(handle: Pointer, callback: Pointer, signal: number): number
}

const PROTOTYPES: Record<keyof Functions, string> = {
  calloc: 'void *(size_t, size_t)',
  close: 'int (int)',
  epoll_create1: 'int (int)',
  epoll_ctl: 'int (int, int, int, void *)',
  epoll_wait: 'int (int, void *, int, int)',
  fchmod: 'int (int, unsigned int)',
  flock: 'int (int, int)',
  fcntl: 'int (int, int, long)',
  ioctl: 'int (int, unsigned long, void *)',
  pipe2: 'int (void *, int)',
  poll: 'int (void *, unsigned long, int)',
  posix_openpt: 'int (int)',
  posix_spawn: 'int (void *, const char *, void *, void *, const char **, void *)',
  posix_spawn_file_actions_addchdir_np: 'int (void *, const char *)',
  posix_spawn_file_actions_addclose: 'int (void *, int)',
  posix_spawn_file_actions_adddup2: 'int (void *, int, int)',
  posix_spawn_file_actions_destroy: 'int (void *)',
  posix_spawn_file_actions_init: 'int (void *)',
  posix_spawnattr_init: 'int (void *)',
  posix_spawnattr_setflags: 'int (void *, short)',
  posix_spawnattr_setsigdefault: 'int (void *, void *)',
  prlimit: 'int (int, int, void *, void *)',
  ptsname: 'const char *(int)',
  recv: 'long (int, void *, size_t, int)',
  splice: 'long (int, void *, int, void *, size_t, unsigned int)',
  tee: 'long (int, int, size_t, unsigned int)',
  sigaction: 'int (int, void *, void *)',
  unlockpt: 'int (int)',
  waitid: 'int (int, int, void *, int)',
  waitpid: 'int (int, void *, int)',
  // libuv's public interface, which Node exports for addons.
  uv_backend_fd: 'int (void *)',
  uv_handle_size: 'size_t (int)',
  uv_loop_init: 'int (void *)',
  uv_loop_size: 'size_t ()',
  uv_run: 'int (void *, int)',
  uv_signal_init: 'int (void *, void *)',
  uv_signal_start: 'int (void *, void *, int)',
}

/** The handle that `watchReadable()` returns. */
export interface ReadWatcher {
  stop(): void
  ref(): void
  unref(): void
}

/** Room for four `pollfd` structures. Each is an int and two shorts: the descriptor, `events` and `revents`. */
const pollEntries = new Int32Array(8)
const pipeEnds = new Int32Array(2)
/**
 * Linux doubles a process's table of descriptors as it fills, and stops a process with threads for milliseconds each
 * time. So once the first is nearly full, `openPipe()` has it grown in one step.
 */
const [FIRST_TABLE_SIZE, GROWN_TABLE_SIZE] = [56, 1024]
let hasGrownTable = false
let koffi: typeof Koffi

/** Empty until `bindLibc()` has returned. */
export const libc = {} as Functions

/** Throws if the addon cannot be loaded, or if the C library lacks a function, as glibc before 2.29 does. */
export function bindLibc(): void {
  koffi = loadKoffi()
  const ownProcess = koffi.load(null)
  for (const [name, prototype] of Object.entries(PROTOTYPES))
    Reflect.set(libc, name, ownProcess.func(prototype.replace('(', `${name}(`)))
}

/** An error like Node's own, for a C function that failed with this number. */
export function systemError(syscall: string, errno: number): NodeJS.ErrnoException {
  const code = getSystemErrorName(-errno)
  return Object.assign(new Error(`${syscall} ${code}`), { errno: -errno, code, syscall })
}

/** Returns the result of a C function that sets `errno`, or throws if the result is negative. */
export function checked(result: number, syscall: string): number {
  if (result < 0) throw systemError(syscall, koffi.errno())
  return result
}

export function openPipe(): [read: number, write: number] {
  checked(libc.pipe2(pipeEnds, C.O_CLOEXEC), 'pipe2')
  const [read, write] = [pipeEnds[0] ?? -1, pipeEnds[1] ?? -1]
  // Lets a command open /dev/stdout after `sudo -u`. Only a process that holds the pipe has a path to it.
  libc.fchmod(read, 0o666)
  if (write >= FIRST_TABLE_SIZE && !hasGrownTable) {
    hasGrownTable = true
    libc.close(libc.fcntl(read, C.F_DUPFD_CLOEXEC, GROWN_TABLE_SIZE - 1))
  }
  return [read, write]
}

/** A null-terminated list of C strings, followed by the strings. Passing it costs nothing, unlike passing an array. */
export function stringList(texts: string[]): Buffer {
  const pointerBytes = (texts.length + 1) * BigUint64Array.BYTES_PER_ELEMENT
  const joined = `${texts.join('\0')}\0`
  const list = Buffer.from(new ArrayBuffer(pointerBytes + Buffer.byteLength(joined)))
  list.write(joined, pointerBytes)
  const [pointers, address] = [new BigUint64Array(list.buffer, 0, texts.length), koffi.address(list)]
  for (let at = 0, offset = pointerBytes; at < texts.length; at++, offset = list.indexOf(0, offset) + 1)
    pointers[at] = address + BigInt(offset)
  return list
}

/** The address of a `uv_signal_cb` that calls `callback`. */
export function signalCallback(callback: (signalNumber: number) => void): Pointer {
  const type = koffi.pointer(koffi.proto('void uv_signal_cb(void *, int)'))
  return koffi.register((_: unknown, signalNumber: number) => callback(signalNumber), type) as Pointer
}

/** Makes Node's event loop call back whenever a descriptor can be read. */
export function watchReadable(descriptor: number, callback: () => void): ReadWatcher {
  return koffi.node.poll(descriptor, callback) as unknown as ReadWatcher
}

/** Waits for an event on any of at most four descriptors, a signal or the timeout. Returns the ready descriptors. */
export function poll(entries: [descriptor: number, events: number][], milliseconds: number): number[] {
  for (const [at, entry] of entries.entries()) pollEntries.set(entry, 2 * at)
  libc.poll(pollEntries, entries.length, Math.ceil(milliseconds))
  return entries.filter((_, at) => (pollEntries[2 * at + 1] ?? 0) >>> 16 !== 0).map(([descriptor]) => descriptor)
}

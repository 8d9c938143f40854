// The host's side of `put()` and `get()`. It needs sh and the usual tools, as GNU, BSD and BusyBox have them.
// biome-ignore-all lint/suspicious/noTemplateCurlyInString: shell syntax

const FUNCTIONS = `set -eu
fail() { printf '%s\\n' "$1" >&2; exit 1; }
mode_of() { stat -L -c %a "$1" 2>/dev/null || stat -L -f %Lp "$1"; }`

/** Follows a link at `$to`, and makes a private folder for the draft, which goes however the script ends. */
const makeDraft = (id: string, folder: string): string => `
if [ -L "$to" ]; then to=$(readlink -f "$to"); fi
parent=\${to%/*}/ name=\${to##*/}
mkdir -p "$parent"
draft=${folder}/.zx-${id}.part
trap 'trap "" HUP INT PIPE TERM; chmod -R u+rwx "$draft" 2>/dev/null || :; rm -rf "$draft"' EXIT
trap 'exit 1' HUP INT PIPE TERM
mkdir -m 700 "$draft"`

function touch(time: Date): string {
  return `TZ=UTC0 touch -t ${time
    .toISOString()
    .replace(/\D/g, '')
    .replace(/(\d\d)\d{3}$/, '.$1')}`
}

export interface FileFacts {
  size: number
  /** Unset, a file keeps the mode that it has, and a new one gets the usual. */
  mode?: number
  time?: Date
}

/** The end of the input looks the same when the connection is lost, so the size decides whether the file is whole. */
export function putFileScript(id: string, to: string, { size, mode, time }: FileFacts): string {
  const usualMode = 'if [ -e "$to" ]; then chmod "$(mode_of "$to")" "$file"; fi'
  return `${FUNCTIONS}
to=${to}
[ ! -d "$to" ] || fail "$to is a folder. The destination is the exact name of the copy."
[ ! -e "$to" ] || [ -f "$to" ] || fail "$to is not a file."
${makeDraft(id, '$parent')}
file=$draft/$name
cat >"$file"
[ $(wc -c <"$file") -eq ${size} ] || fail "The file did not arrive whole, or changed while it was sent."
if [ -e "$to" ]; then chown "$(stat -c %u:%g "$to" 2>/dev/null)" "$file" 2>/dev/null || :; fi
${mode === undefined ? usualMode : `chmod ${mode.toString(8)} "$file"`}
${time ? `${touch(time)} "$file"` : ''}
mv -f "$file" "$parent"`
}

/** The name of the folder in the archive, and that of its last entry, without which it is not whole. */
export const [ARCHIVE_ROOT, ARCHIVE_END] = ['files', 'whole']

/** Each file moves to its place by a rename. A folder that is new moves with all that it holds. */
const MERGE = `is_own() { [ -O "$1" ] || [ "$(id -u)" = 0 ]; }
merge() (
  mode=$(mode_of "$1") stamp=$draft/time$3
  touch -r "$1" "$stamp"
  [ -d "$2" ] || mkdir -m 700 "$2"
  chmod u+rwx "$1"; [ -w "$2" ] || chmod u+rwx "$2"
  for each in "$1"/*/ "$1"/.[!.]*/ "$1"/..?*/; do
    each=\${each%/}
    if [ -d "$each" ] && [ ! -L "$each" ] && { [ -d "$2/\${each##*/}" ] || [ ! -w "$each" ]; }; then
      merge "$each" "$2/\${each##*/}" $(($3 + 1)); rmdir "$each"
    fi
  done
  find "$1" -mindepth 1 -maxdepth 1 -exec sh -c 'mv -f "$@" "$0"' "$2/" {} +
  if [ "$3" -gt 0 ] && is_own "$2"; then chmod "$mode" "$2"; touch -r "$stamp" "$2"; fi
)`

/** The draft may be inside the folder, so the folder's own mode and time are set last. */
export function putFolderScript(id: string, to: string, facts: { mode: number; time: Date }): string {
  return `${FUNCTIONS}
${MERGE}
to=${to}
[ ! -e "$to" ] || [ -d "$to" ] || fail "$to is not a folder."
${makeDraft(id, '$(if [ -d "$to" ]; then printf %s "$to"; else printf %s "$parent"; fi)')}
tar -xpof - -C "$draft"
[ -e "$draft/${ARCHIVE_END}" ] || fail "The folder did not arrive whole."
if [ -d "$to" ] || [ ! -w "$draft/${ARCHIVE_ROOT}" ]; then
  merge "$draft/${ARCHIVE_ROOT}" "$to" 0
  rm -rf "$draft"
  if is_own "$to"; then chmod ${facts.mode.toString(8)} "$to"; ${touch(facts.time)} "$to"; fi
else mv "$draft/${ARCHIVE_ROOT}" "$to"; fi`
}

/** Prints a line that says what `from` is, and then its bytes or an archive. */
export function getScript(from: string): string {
  return `${FUNCTIONS}
from=${from}
if [ -d "$from" ]; then echo folder; cd "$from"; exec tar -cf - .; fi
[ -e "$from" ] || fail "$from: no such file or folder"
facts=$(stat -L -c '%a %Y %s' "$from" 2>/dev/null || stat -L -f '%Lp %m %z' "$from")
echo "file $facts"
exec cat "$from"`
}

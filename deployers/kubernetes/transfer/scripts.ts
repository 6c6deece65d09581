// The shell scripts that the helper containers run with BusyBox. Paths reach them only as arguments.

/** Where the helper containers see the whole volume. The step's own container sees only its shared paths. */
export const VOLUME_PATH = '/.arcaflow';
/** The folder of the volume that mirrors the step's `/`. */
export const MIRROR = 'root';
/** The exit code of `PACK` if there is no such path. */
export const ABSENT = 3;

const BIN = `${VOLUME_PATH}/bin`;
/** The mirror while it is being filled. */
const DRAFT = `${VOLUME_PATH}/draft`;
const READY = `${VOLUME_PATH}/ready`;
/** The modification time of what is made only so that it can be mounted. */
const PLACEHOLDER_TIME = 12345;

/** Runs in the helper image. While a plain file stands in the mirror's place, no container that mounts it can start. */
export const INSTALL_TOOLS = `mkdir -p ${BIN} && touch ${VOLUME_PATH}/${MIRROR} && busybox cp /proc/self/exe ${BIN}/busybox && ${BIN}/busybox --install -s ${BIN}`;

/** The command that runs a script in any image. The first argument becomes `$0`. */
export function shellCommand(script: string, args: readonly string[] = []): string[] {
  return [`${BIN}/busybox`, 'sh', '-c', `PATH=${BIN}\n${script}`, ...args];
}

export const WAIT_UNTIL_READY = `trap 'exit 1' TERM; until [ -e ${READY} ]; do sleep 0.02; done`;
export const MARK_READY = `rm ${VOLUME_PATH}/${MIRROR} && mkdir -p ${DRAFT} && mv ${DRAFT} ${VOLUME_PATH}/${MIRROR} && touch ${READY}`;
export const WAIT_FOR_REMOVAL = `trap 'exit 0' TERM; sleep 2147483647 & wait`;

/** Takes pairs of a kind and a path. A mount hides what the image has there, so that is copied to the volume. */
export const MIRROR_IMAGE = `
# What the step's user may not read is left out, since the step could not read it either.
copy() { ! cp "$@" 2>&1 | grep -v -e 'Permission denied' -e "can't preserve" -e 'not permitted' >&2; }
while [ $# -gt 0 ]; do
  mirror=${DRAFT}$2
  mkdir -p "\${mirror%/*}" || exit
  if [ -d "$2" ]; then mkdir -p "$mirror" && copy -a "$2/." "$mirror" && chmod u+rwx "$mirror"
  elif [ "$1" = target ]; then :
  elif [ -e "$2" ]; then copy -pL "$2" "$mirror"
  elif [ "$1" = folder ]; then mkdir -m 777 "$mirror" && touch -d @${PLACEHOLDER_TIME} "$mirror"
  else touch -d @${PLACEHOLDER_TIME} "$mirror" && chmod 666 "$mirror"
  fi || exit
  shift 2
done`;

/** All the set-up of a step that has no files. Takes what `MIRROR_IMAGE` does. */
export const SET_UP_ALONE = `${MIRROR_IMAGE}\n${MARK_READY} || exit\n${WAIT_FOR_REMOVAL}`;

/** Reads a tar archive in pieces, each after a line with its size, as older servers cannot pass on the end of stdin. */
export const UNPACK = `
set -o pipefail
{
  while read -r size && [ "$size" != 0 ]; do dd bs="$size" count=1 iflag=fullblock 2>/dev/null || exit; done
  [ "$size" = 0 ]
} | tar -xo -f - -C ${DRAFT}`;

/** Takes an artifact's path, and then those of the volumes. Elsewhere this container sees only the unchanged image. */
export const PACK = `
real=$(readlink -f "$1") || [ -L "$1" ] || exit ${ABSENT}
shift
kept=
for volume; do case $real/ in "$(readlink -f "$volume")"/*) kept=yes; esac; done
[ "$kept" ] || { echo "a link leads out of the folders that outlive the container" >&2; exit 1; }
[ -e "$real" ] || exit ${ABSENT}
if [ "$(stat -c %Y "$real")" = ${PLACEHOLDER_TIME} ]; then
  if [ -d "$real" ]; then [ "$(ls -A "$real")" ]; else [ -s "$real" ]; fi || exit ${ABSENT}
fi
tar -c -f - -C "\${real%/*}/" -- "\${real##*/}"`;

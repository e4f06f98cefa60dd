# shellcheck shell=bash
# `. scripts/env.sh` gives a bash or zsh the ROS 2 that the project uses: the sourced one, else its own.
# It also puts the `mecanum` command, the nodes and the pinned Python tools on the PATH.

mecanum_root=$(cd "$(dirname "${BASH_SOURCE[0]:-$0}")/.." && pwd -P)

if [ -z "${AMENT_PREFIX_PATH:-}" ]; then
    if [ -f "$mecanum_root/.tools/ros/setup.sh" ]; then
        # shellcheck source=/dev/null
        . "$mecanum_root/.tools/ros/setup.sh"
    else
        echo "No ROS 2 is sourced and the project has none of its own yet: run $mecanum_root/scripts/setup" >&2
    fi
fi

# r2r generates code for these message packages alone, and starts again whenever the list changes.
IDL_PACKAGE_FILTER=$(paste -s -d ';' "$mecanum_root/crates/nodes/messages.txt")
export IDL_PACKAGE_FILTER

for mecanum_folder in "${CARGO_TARGET_DIR:-$mecanum_root/target}/release" "$mecanum_root/.tools/python/bin"; do
    case ":$PATH:" in
        *":$mecanum_folder:"*) ;;
        *) export PATH="$mecanum_folder:$PATH" ;;
    esac
done
unset mecanum_root mecanum_folder

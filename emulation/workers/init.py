"""Process 1 of a sandbox. When it ends, the kernel ends everything else inside.

It ends when its standard input closes, which happens however its owner dies.
"""

import shutil
import signal
import subprocess
import sys
from pathlib import Path


def main(directory: str) -> None:
    subprocess.run(["mount", "-t", "sysfs", "sysfs", "/sys"], check=False, capture_output=True)
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    switch = Path("/proc/sys/net/ipv6/conf/default/disable_ipv6")
    if switch.exists():
        switch.write_text("1")
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # the kernel then reaps orphans
    try:
        print("ready", flush=True)
        sys.stdin.read()
    finally:
        for folder in filter(Path.is_mount, Path(directory).glob("*")):
            subprocess.run(["umount", "--lazy", folder], check=False)
        shutil.rmtree(directory, ignore_errors=True)


if __name__ == "__main__":
    main(sys.argv[1])

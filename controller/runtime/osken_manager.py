"""Runs the app on os-ken, which has no manager command. It takes ``ryu-manager``'s flags."""

import logging
import os
import signal
import sys

from steadyroute.controller.runtime.framework import app_manager, cfg


def main() -> None:
    *flags, app = sys.argv[1:]
    cfg.CONF(args=flags, default_config_files=[])
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    for number in (signal.SIGINT, signal.SIGTERM):  # os-ken cannot stop its own threads
        signal.signal(number, lambda *_: os._exit(0))
    app_manager.AppManager.run_apps([app])


if __name__ == "__main__":
    main()

"""Runs the app on os-ken, which has no manager command. It takes ``ryu-manager``'s arguments."""

import logging
import os
import signal
import sys

from steadyroute.controller.runtime.framework import app_manager, cfg


def main() -> None:
    cfg.CONF.register_cli_opt(cfg.MultiStrOpt("app", positional=True))
    cfg.CONF(args=sys.argv[1:], default_config_files=[])
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    for number in (signal.SIGINT, signal.SIGTERM):  # os-ken cannot stop its own threads
        signal.signal(number, lambda *_: os._exit(0))
    app_manager.AppManager.run_apps(cfg.CONF.app)


if __name__ == "__main__":
    main()

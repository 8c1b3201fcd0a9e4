"""`python -m mclq_ros` is the `mclq` command."""

from mclq_ros.cli import main

if __name__ == "__main__":
    raise SystemExit(main())

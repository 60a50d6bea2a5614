"""``python -m polypde_examples.benchmark [--quick]``."""

import argparse

from polypde_examples.benchmark import main

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m polypde_examples.benchmark")
    parser.add_argument("--quick", action="store_true", help="small problems, in a few seconds")
    main(quick=parser.parse_args().quick)

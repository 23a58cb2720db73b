"""`python -m eicp_bench` is the `eicp-bench` command."""

from eicp_bench.cli.main import main

if __name__ == "__main__":
    main()

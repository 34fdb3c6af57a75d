"""Let ``python -m rvtdmf`` stand for the ``rvtdmf`` command."""

from rvtdmf.cli.main import main

if __name__ == "__main__":
    main()

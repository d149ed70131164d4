"""Execute one notebook for `make all`, and say so in a line."""

import argparse
import json
import sys
from pathlib import Path

import papermill
from jupyter_client import AsyncKernelManager
from traitlets.config import Config


def title(notebook: Path) -> str:
    return str(json.loads(notebook.read_bytes())["cells"][0]["source"][0].strip("# \n"))


def encrypted() -> Config:
    """Encrypt the connection to the kernel, in the versions of Jupyter that can."""
    can = hasattr(AsyncKernelManager, "transport_encryption")
    return Config(KernelManager={"transport_encryption": "auto"} if can else {})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", type=Path)
    parser.add_argument("target", type=Path)
    parser.add_argument("--study")
    parser.add_argument("--jobs", type=int)
    args = parser.parse_args()
    given = {name: value for name in ("study", "jobs") if (value := getattr(args, name))}
    print(f"notebook {title(args.source)}", flush=True)
    try:
        papermill.execute_notebook(
            args.source, args.target, given, progress_bar=False, config=encrypted()
        )
    except papermill.PapermillExecutionError as error:
        sys.exit(f"{args.source} failed: {error.ename}: {error.evalue}\nSee {args.target}")
    except KeyboardInterrupt:
        sys.exit(130)

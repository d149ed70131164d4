"""Where the project's own data is: in the checkout, or copied into an installed wheel."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
IN_WHEEL = (_PACKAGE / "shipped").is_dir()
ROOT = _PACKAGE / "shipped" if IN_WHEEL else _PACKAGE.parents[1]
STUDIES = ROOT / "studies"
PUBLISHED = ROOT / "data" / "published"
RESULTS = ROOT / "data" / "results"  # in a checkout only
OUTPUT = Path("output") if IN_WHEEL else ROOT / "output"  # for all that git does not track

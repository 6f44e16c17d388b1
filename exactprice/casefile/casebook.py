"""Where the worked cases are."""

from pathlib import Path


def folder() -> Path:
    """Inside the package when it is installed from a wheel, and beside it in a checkout."""
    here = Path(__file__).resolve().parent
    return here / "entries" if (here / "entries").is_dir() else here.parents[1] / "casebook"


def entries() -> dict[str, Path]:
    return {path.stem: path for path in sorted(folder().glob("*.toml"))}

"""The data that ships with the package: configs, sample instances and published values."""

from pathlib import Path


def bundled(relative: str) -> Path:
    """Locate a path of the repository, such as `configs`, in a wheel or in a checkout."""
    package = Path(__file__).resolve().parent.parent
    in_wheel = package / "bundled"
    return (in_wheel if in_wheel.is_dir() else package.parent) / relative

"""Where config/, msg/ and package.xml are: in a pip install, a checkout or a colcon install."""

from pathlib import Path


def share(*parts: str) -> Path:
    """The path of a file that ships with the package, such as `share("config", "sim.yaml")`."""
    package = Path(__file__).parents[1]
    for folder in (package / "share", package.parent, *(up / "share" / "mclq_ros" for up in package.parents)):
        if (folder / "package.xml").is_file():
            return folder.joinpath(*parts)
    raise FileNotFoundError(f"The data files of mclq_ros are missing from {package}. Install it again.")

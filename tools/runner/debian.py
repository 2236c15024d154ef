"""Debian 13 in a folder. It has a Blender with extensions, and a virtual screen."""

import shutil
from pathlib import Path

from .cache import cache_folder, is_root, locked
from .processes import quietly, say

_RELEASE = "trixie"
_PACKAGES = "blender python3-numpy libgl1-mesa-dri xvfb xauth xdotool x11-apps".split()  # noqa: SIM905
_UNATTENDED = {"DEBIAN_FRONTEND": "noninteractive", "LC_ALL": "C.UTF-8"}


def debian_root() -> Path | None:
    """The folder, made on first use. None unless we are root on Debian."""
    if not is_root() or not shutil.which("apt-get"):
        return None
    root = cache_folder() / _RELEASE
    with locked(root):
        if not root.exists():
            # Under another name until it is whole.
            partial = root.with_suffix(".part")
            shutil.rmtree(partial, ignore_errors=True)
            say(f"Installing Debian 13 and its Blender in {root} (1.8 GB, a few minutes)")
            _install(partial)
            partial.rename(root)
    return root


def _install(root: Path) -> None:
    if not (shutil.which("debootstrap") and _mirrors()):
        quietly(["apt-get", "update"])
        quietly(["apt-get", "install", "-y", "debootstrap"], variables=_UNATTENDED)
    quietly(["debootstrap", "--variant=minbase", _RELEASE, root, *_mirrors()[:1]])
    apt = ["chroot", str(root), "apt-get", "-y", "-o", "Dpkg::Options::=--force-unsafe-io"]
    for step in (["update"], ["install", "--no-install-recommends", *_PACKAGES], ["clean"]):
        quietly([*apt, *step], variables=_UNATTENDED)


def _mirrors() -> list[str]:
    """Where this machine gets Debian's main archive from."""
    return quietly(["apt-get", "indextargets", "--format", "$(REPO_URI)", "Label: Debian"]).split()

"""Answers the two questions that `.ci/run` has about Cargo.toml."""

import argparse
import json
import subprocess
import sys
from typing import Any


def packages() -> list[dict[str, Any]]:
    """The crate and all that it, or its tests, can depend on."""
    command = "cargo metadata --format-version 1 --locked --all-features"
    listed: list[dict[str, Any]] = json.loads(
        subprocess.check_output([*command.split(), "--filter-platform", "host-tuple"])
    )["packages"]
    return listed


def release(package: dict[str, Any]) -> list[int]:
    """The major and minor number of the Rust release that a package needs."""
    return [int(part) for part in (package["rust_version"] or "1.0").split(".")[:2]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("question", choices=["features", "rust-version"])
    question = parser.parse_args().question
    listed = packages()
    crate = next(package for package in listed if package["name"] == "locsched")

    if question == "features":
        print(*(feature for feature in crate["features"] if feature != "default"))
        return
    too_new = [
        f"{package['name']} {package['version']} needs {package['rust_version']}"
        for package in listed
        if release(package) > release(crate)
    ]
    if too_new:
        sys.exit(f"rust-version is {crate['rust_version']}, but {', '.join(too_new)}")
    print(f"No dependency declares a Rust newer than {crate['rust_version']}.")


if __name__ == "__main__":
    main()

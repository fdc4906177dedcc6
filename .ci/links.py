#!/usr/bin/env python3
"""Keeps the manual's links working in the repository, in the package and on docs.rs.

A page in docs/ is also a page of rustdoc, where a relative path leads nowhere. So such
links are reference links. The page defines each as its path, and src/guide/links.md
defines it for rustdoc. Write ordinary links, and run this with --write.
"""

import argparse
import os
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

DOCS = Path("docs")
GUIDE = Path("src/guide/mod.rs")
OVERRIDES = Path("src/guide/links.md")
# For those who change the crate, not for those who use it.
NOT_IN_GUIDE = {DOCS / "architecture.md"}

FENCE = re.compile(r"^ *```.*?^ *```$", re.MULTILINE | re.DOTALL)
CODE = re.compile(f"({FENCE.pattern}|`[^`]+`)", FENCE.flags)
INLINE = re.compile(r"\]\((?!\w+:)([^)\s]+)\)")
REFERENCE = re.compile(r"\]\[([^\]\s]+)\]")
DEFINITION = re.compile(r"^\[(\S+)\]: \1\n", re.MULTILINE)


def targets(text: str) -> list[str]:
    """Where the relative links of a page lead, as they are written."""
    prose = CODE.sub("", text)
    return sorted({*INLINE.findall(prose), *REFERENCE.findall(prose)})


def with_references(text: str) -> str:
    """The page with its links to other files as references, defined at its foot."""
    parts = CODE.split(DEFINITION.sub("", text))
    parts[::2] = [
        INLINE.sub(lambda link: link[0] if link[1][0] == "#" else f"][{link[1]}]", part)
        for part in parts[::2]
    ]
    body = "".join(parts).rstrip() + "\n"
    foot = "".join(f"[{to}]: {to}\n" for to in targets(body) if to[0] != "#")
    return f"{body}\n{foot}" if foot else body


def split(page: Path, target: str) -> tuple[Path, str]:
    """The file that a link names, from the repository's root, and its anchor."""
    path, _, anchor = target.partition("#")
    return Path(os.path.normpath(page.parent / path)) if path else page, anchor


def anchors(page: Path) -> set[str]:
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings}


def cargo(command: str) -> str:
    return subprocess.check_output(["cargo", *command.split()], text=True)


def overrides(pages: list[Path], packaged: set[Path]) -> str:
    """Where each link leads in rustdoc."""
    version = re.split("[#@]", cargo("pkgid").strip())[-1]
    lines = set()
    for page in pages:
        for target in targets(page.read_text()):
            file, anchor = split(page, target)
            if file in pages:
                to = f"crate::guide::{file.stem}" + (f"#{anchor}" if anchor else "")
            elif file in packaged:
                to = f"https://docs.rs/crate/locsched/{version}/source/{file}"
                to += "/" if file.is_dir() else ""
            else:
                to = "crate::guide#files-in-the-repository"
            if target[0] != "#":
                lines.add(f"[{target}]: {to}\n")
    return "".join(sorted(lines))


def broken_links(page: Path, packaged: set[Path]) -> Iterator[str]:
    for target in targets(page.read_text()):
        file, anchor = split(page, target)
        is_code = file.parts[:1] in [("benches",), ("examples",)]
        if not file.exists():
            yield f"{page}: {target} does not exist"
        elif anchor and file.suffix == ".md" and anchor not in anchors(file):
            yield f"{page}: {file} has no heading for #{anchor}"
        elif file not in packaged and not is_code:
            yield f"{page}: {file} is not in the package; add it to `include`"


def broken_hrefs(page: Path) -> Iterator[str]:
    """The links of a rendered page that lead nowhere. Rustdoc renames some anchors."""
    text = page.read_text().partition('class="docblock"')[2]
    for href in re.findall(r'(?:href|src)="(?!\w+:)([^"]+)"', text):
        file, anchor = split(page, href)
        if not file.exists() or (anchor and f'id="{anchor}"' not in file.read_text()):
            yield f"{page}: {href} leads nowhere"


def problems(write: bool, rendered: Path | None) -> Iterator[str]:
    pages = sorted(set(DOCS.glob("*.md")) - NOT_IN_GUIDE)
    packaged = {Path(line) for line in cargo("package --list --allow-dirty -q").split()}
    packaged |= {file.parent for file in packaged}
    wanted = {page: with_references(page.read_text()) for page in pages}
    for file, text in (wanted | {OVERRIDES: overrides(pages, packaged)}).items():
        if file.read_text() == text:
            continue
        if write:
            file.write_text(text)
        else:
            yield f"{file}: its links are out of date; run .ci/links.py --write"

    listed = GUIDE.read_text().rpartition("pages!")[2].split()
    for page in pages:
        if page.stem not in listed:
            yield f"{page} is not among the pages of {GUIDE}"
        if rendered:
            yield from broken_hrefs(rendered / "guide" / page.stem / "index.html")
    for page in [Path("README.md"), *sorted(DOCS.glob("*.md"))]:
        yield from broken_links(page, packaged)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="update the links")
    parser.add_argument(
        "--rendered", type=os.path.abspath, help="also check this target/doc/locsched"
    )
    options = parser.parse_args()
    os.chdir(Path(__file__).resolve().parent.parent)
    found = list(problems(options.write, options.rendered and Path(options.rendered)))
    if found:
        sys.exit("\n".join(found))


if __name__ == "__main__":
    main()

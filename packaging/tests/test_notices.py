"""The licences of other people's work."""

import tempfile
import unittest
from pathlib import Path

from packager import notices
from packager.commands import Failure
from packager.targets import Linux

MIT = notices.OPENINGS["MIT"] + " and so on"


class Notices(unittest.TestCase):
    def crate(self, name: str, licence: str, files: dict[str, str]) -> notices.Crate:
        folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        for path, text in files.items():
            (folder / path).parent.mkdir(exist_ok=True)
            (folder / path).write_text(text)
        return notices.Crate(name, "1.0.0", licence, [], None, folder)

    def test_a_crate_without_a_licence_file_gets_the_standard_text(self) -> None:
        crates = [
            self.crate("named", "MIT", {"LICENSE": f"Copyright Somebody\n{MIT}"}),
            self.crate("plain", "MIT", {"LICENSE-MIT": MIT, "tests/LICENSE": "Of a fixture", "license.rs": ""}),
            self.crate("wrapper", "Zlib OR MIT", {"vendor/COPYING": "Of a C library"}),
        ]
        found = notices.of_crates(crates)
        self.assertEqual([notice.text for notice in found], [f"Copyright Somebody\n{MIT}", MIT, "Of a C library", MIT])
        self.assertIn("wrapper 1.0.0, under Zlib OR MIT", found[-1].subject)
        self.assertEqual(notices.render(found).count(MIT), 2)

    def test_an_unknown_licence_is_an_error(self) -> None:
        crates = [self.crate("plain", "MIT", {"LICENSE": MIT}), self.crate("odd", "MIT AND Zlib", {})]
        with self.assertRaisesRegex(Failure, "odd 1.0.0 has no licence file"):
            notices.of_crates(crates)

    def test_the_notices_of_plet(self) -> None:
        text = notices.gather(Linux((2, 17)))
        for words in ("oniguruma/COPYING", "vendor/PATENTS", "mimalloc/v3/LICENSE", "two-face: syntaxes/"):
            self.assertIn(words, text)
        # One for benchmarks, and one that only runs in the compiler.
        for crate in ("criterion", "clap_derive"):
            self.assertNotIn(f"\n{crate} ", text)

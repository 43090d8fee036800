"""What a scan met in the samples that the user should be told."""

from dataclasses import dataclass


@dataclass
class Remarks:
    """Filled in as the blocks are scanned. Places are in samples."""

    wild_count: int = 0
    """Wild samples that were far above all else in their blocks."""
    first_wild: int = 0
    too_loud: int | None = None
    """A place so far above the noise that rounding hides weak chirps in its block."""

    def notes(self) -> list[str]:
        notes = []
        if self.wild_count == 1:
            notes.append(f"sample {self.first_wild} is wild, far above all others, and is left out")
        elif self.wild_count:
            notes.append(
                f"{self.wild_count} wild samples, far above all others, are left out; the first is "
                f"sample {self.first_wild}"
            )
        if self.too_loud is not None:
            notes.append(
                f"the signal at sample {self.too_loud} is over 110 dB above the noise, which hides "
                "weak chirps in its block; to see them, cut it out of the recording"
            )
        return notes

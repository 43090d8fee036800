"""Which lane and which beat hold each sample of a frame, at several samples per clock."""

from dataclasses import dataclass

from amaranth import Cat, Const, Value


@dataclass(frozen=True)
class Placement:
    """The order of a frame's samples over its lanes and beats.

    It lists, for each bit of a lane's number and of a beat's, the bit of the sample's index that it
    gives. In natural order at four samples per clock, ``lanes`` is (0, 1) and
    ``beats`` is (2, 3, …).
    """

    lanes: tuple[int, ...]
    beats: tuple[int, ...]

    @classmethod
    def natural(cls, size: int, lanes: int = 1) -> "Placement":
        """Each beat holds ``lanes`` consecutive samples of a frame of ``size``."""
        split = lanes.bit_length() - 1
        return cls(tuple(range(split)), tuple(range(split, size.bit_length() - 1)))

    @classmethod
    def strided(cls, size: int, lanes: int = 1) -> "Placement":
        """Each lane holds ``size``/``lanes`` consecutive samples of a frame of ``size``."""
        split = (size // lanes).bit_length() - 1
        return cls(tuple(range(split, size.bit_length() - 1)), tuple(range(split)))

    @property
    def lane_count(self) -> int:
        return 1 << len(self.lanes)

    @property
    def beat_count(self) -> int:
        return 1 << len(self.beats)

    def reversed(self) -> "Placement":
        """The placement of the indices with their bits reversed."""
        top = len(self.lanes) + len(self.beats) - 1
        return Placement(*(tuple(top - bit for bit in part) for part in (self.lanes, self.beats)))

    def exchanged(self, lane_bit: int, beat_bit: int) -> "Placement":
        """The placement after a commutator on these bits of the lane's and the beat's number."""
        lanes, beats = list(self.lanes), list(self.beats)
        lanes[lane_bit], beats[beat_bit] = beats[beat_bit], lanes[lane_bit]
        return Placement(tuple(lanes), tuple(beats))

    def lane_has(self, lane: int, index_bit: int) -> bool:
        """Whether the samples on ``lane`` have this bit of their index set. It is a lane bit."""
        return bool(lane >> self.lanes.index(index_bit) & 1)

    def index(self, beat: Value, lane: int | Value) -> Value:
        """The index of the sample on ``lane``, as wiring from the number of its beat."""
        number = Const(lane, len(self.lanes)) if isinstance(lane, int) else lane
        bits = {bit: number[place] for place, bit in enumerate(self.lanes)}
        bits |= {bit: beat[place] for place, bit in enumerate(self.beats)}
        return Cat(bits[bit] for bit in sorted(bits))

    def lane_pairs(self, lane_bit: int) -> list[tuple[int, int]]:
        """The pairs of lanes whose numbers differ in this bit alone."""
        mask = 1 << lane_bit
        return [(lane, lane | mask) for lane in range(self.lane_count) if not lane & mask]

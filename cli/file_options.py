"""The arguments that name a recording, shared by the verbs that read one."""

from argparse import ArgumentParser, Namespace

from ..host.files import FORMATS, Recording, open_recording
from ..host.files.recording import RADIXES
from .unit_options import add_sample_rate_option


def add_file_options(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="SigMF, raw, audio, .npy, .mat, CSV or hex")
    group = parser.add_argument_group("reading the file")
    group.add_argument(
        "--format", metavar="TYPE", help=f"where the name does not tell: {', '.join(FORMATS)}"
    )
    add_sample_rate_option(parser, "default: the file's own")
    group.add_argument("--channel", metavar="K", help="read one channel, counted from 0")
    group.add_argument(
        "--columns",
        metavar="I[,Q]",
        help="one column or two, by name or by number from 0; NAME[15:0] takes bits of a word",
    )
    group.add_argument("--variable", metavar="NAME", help="the variable of a .mat or .npz file")
    group.add_argument(
        "--radix", choices=RADIXES, help="of the numbers in text; default: told from the file"
    )
    group.add_argument(
        "--word-bits",
        type=int,
        metavar="BITS",
        help="width of two's complement words in text; default: the probe's, or the digits'",
    )
    group.add_argument("--unsigned", action="store_true", help="words in text have no sign bit")


def open_file(args: Namespace) -> Recording:
    return open_recording(
        args.file,
        format=args.format,
        channel=args.channel,
        variable=args.variable,
        columns=args.columns,
        sample_rate=args.sample_rate,
        radix=args.radix,
        word_bits=args.word_bits,
        unsigned=args.unsigned,
    )

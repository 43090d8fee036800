"""The arguments that name a recording, shared by the verbs that read one."""

from argparse import ArgumentParser, Namespace

from ..host.files import FORMATS, Recording, open_recording


def add_file_options(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="SigMF, raw, WAV, .npy, .mat, CSV or text")
    group = parser.add_argument_group("reading the file")
    group.add_argument(
        "--format", metavar="TYPE", help=f"where the name does not tell: {', '.join(FORMATS)}"
    )
    group.add_argument("--sample-rate", type=float, metavar="HZ", help="default: the file's own")
    group.add_argument("--channel", metavar="K", help="read one channel, counted from 0")
    group.add_argument(
        "--columns", metavar="I[,Q]", help="one column or two, by name or by number from 0"
    )
    group.add_argument("--variable", metavar="NAME", help="the variable of a .mat or .npz file")


def open_file(args: Namespace) -> Recording:
    return open_recording(
        args.file,
        format=args.format,
        channel=args.channel,
        variable=args.variable,
        columns=args.columns,
        sample_rate=args.sample_rate,
    )

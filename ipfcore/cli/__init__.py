"""The command line. Results go to standard output; progress and notes go to standard error."""

import gc
import sys
from collections.abc import Sequence

from ipfcore.cli.app import take_streamlit_options
from ipfcore.cli.parser import build_parser
from ipfcore.errors import IpfError
from ipfcore.threads import use_one_blas_thread


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return the exit status: 0, or 2 for bad input, or 130 if interrupted."""
    for stream in (sys.stdout, sys.stderr):  # a place's name must not crash a legacy console
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    words = list(sys.argv[1:] if arguments is None else arguments)
    for_streamlit = take_streamlit_options(words) if words[:1] == ["app"] else []
    options = build_parser().parse_args(words)
    options.for_streamlit = for_streamlit
    use_one_blas_thread()
    if arguments is None:
        gc.freeze()  # what was imported lasts as long as the process, so need not be searched for garbage
    try:
        options.run(options)
    except IpfError as error:
        print(f"ipfcore: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("ipfcore: interrupted. An export resumes when it is run again.", file=sys.stderr)
        return 130
    except BrokenPipeError:
        sys.stderr.close()
    return 0

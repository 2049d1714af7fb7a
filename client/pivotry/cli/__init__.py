"""The `pivotry` command. Each subcommand imports what it needs, so that the others start quickly."""

import argparse
import os
import sys

from pivotry import __version__


def main(arguments: list[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else arguments
    if {"-AMPL", "-s", "-=", "-?"} & set(arguments) and arguments[0] != "solve":
        from pivotry.ampl.shim import main as shim

        return shim(arguments)
    parser = _parser()
    # Words may follow flags, and argparse collects only those that come before the first.
    given, words = parser.parse_known_args(arguments)
    if any(given.command != "solve" or word.startswith("--") for word in words):
        parser.error(f"unrecognized arguments: {' '.join(words)}")
    try:
        return _run(given, words)
    except KeyboardInterrupt:
        return 1
    except BrokenPipeError:
        # The reader has left, as `head` does; the flush at exit must not complain either.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1


def _run(given: argparse.Namespace, words: list[str]) -> int:
    if given.command == "serve":
        from pivotry_service.stack import serve

        return serve(host=given.host, port=given.port, workers=given.workers, data_dir=given.data_dir)
    if given.command == "worker":
        from pivotry_worker.main import run_worker

        return run_worker()
    from pivotry.cli.solve import solve_files

    return solve_files(given.words + words, given.server, given.json)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="pivotry",
        description="Solve optimization models.",
        epilog="`pivotry -=` lists the directives. `pivotry STUB -AMPL` is the AMPL solver.",
    )
    parser.add_argument("-v", "--version", action="version", version=f"Pivotry {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    solve = commands.add_parser("solve", help="solve model files, here or on a server")
    solve.add_argument(
        "words", nargs="+", metavar="FILE|DIRECTIVE", help="model files, and directives such as simplex=1"
    )
    solve.add_argument("--json", action="store_true", help="print only the result document, a line for each file")
    solve.add_argument(
        "--server",
        metavar="URL",
        default=os.environ.get("PIVOTRY_SERVER"),
        help="default: PIVOTRY_SERVER, else solve here",
    )

    serve = commands.add_parser("serve", help="run the API, the workers and the embedded store")
    serve.add_argument("--host", help="default: 127.0.0.1")
    serve.add_argument("--port", type=int, metavar="N", help="default: 8470")
    serve.add_argument("--workers", type=int, metavar="N")
    serve.add_argument("--data-dir", metavar="DIR", help="where the embedded store keeps jobs")

    commands.add_parser("worker", help="solve jobs from the store at PIVOTRY_REDIS_URL")
    return parser

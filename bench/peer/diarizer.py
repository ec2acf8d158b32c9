"""senko, with its defaults for a CPU. The arguments are 16 kHz mono WAV files, and the output is a JSON reply for each."""

import json
import sys
from contextlib import redirect_stdout
from importlib.metadata import version
from typing import Any

import senko


def diarize(diarizer: senko.Diarizer, path: str) -> dict[str, Any]:
    # There is no result where it hears nobody.
    result = diarizer.diarize(path) or {"raw_segments": [], "merged_segments": []}
    turns = {
        output: [
            {"speaker": turn["speaker"], "startMs": round(1000 * turn["start"]), "endMs": round(1000 * turn["end"])}
            for turn in result[f"{output}_segments"]
        ]
        for output in ("raw", "merged")
    }
    return {"version": version("senko"), **turns}


def main() -> None:
    with redirect_stdout(sys.stderr):
        diarizer = senko.Diarizer(device="cpu", warmup=False)
        replies = [diarize(diarizer, path) for path in sys.argv[1:]]
    print(json.dumps(replies))


if __name__ == "__main__":
    main()

"""faster-whisper: a JSON request on each line of input, a JSON reply on each line of output.

Its arguments are a converted model's folder and a thread count. The first line of output gives the versions, and
without arguments it is the only one. A request has `path`, `mode`, and optionally `part` ([index, count]) and `language`.
"""

import json
import sys
from importlib.metadata import version
from typing import Any

from faster_whisper import BatchedInferencePipeline, WhisperModel, decode_audio

SAMPLE_RATE_HZ = 16_000


def transcribe(
    model: WhisperModel, path: str, mode: str, part: tuple[int, int] = (0, 1), language: str | None = None
) -> dict[str, Any]:
    samples = decode_audio(path)
    index, count = part
    start, end = len(samples) * index // count, len(samples) * (index + 1) // count
    options = {"vad_filter": True, "word_timestamps": True, "language": language}
    if mode == "greedy":
        segments, info = BatchedInferencePipeline(model).transcribe(samples[start:end], beam_size=1, **options)
    elif mode == "unbatched":
        one_pass = {"beam_size": 1, "temperature": 0, "condition_on_previous_text": False}
        segments, info = model.transcribe(samples[start:end], **one_pass, **options)
    else:
        segments, info = model.transcribe(samples[start:end], **options)
    offset_ms = 1000 * start / SAMPLE_RATE_HZ
    words = [
        {
            "text": word.word.strip(),
            "startMs": round(offset_ms + 1000 * word.start),
            "endMs": round(offset_ms + 1000 * word.end),
            "confidence": float(word.probability),
            "language": info.language,
        }
        for segment in segments
        for word in segment.words
    ]
    return {"words": words}


def main() -> None:
    print(json.dumps({name: version(name) for name in ("faster-whisper", "ctranslate2")}), flush=True)
    if len(sys.argv) == 1:
        return
    model = WhisperModel(sys.argv[1], device="cpu", compute_type="int8", cpu_threads=int(sys.argv[2]))
    for line in sys.stdin:
        print(json.dumps(transcribe(model, **json.loads(line))), flush=True)


if __name__ == "__main__":
    main()

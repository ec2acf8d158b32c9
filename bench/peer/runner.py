"""Runs a peer: a JSON request on each line of input, a JSON reply on each line of output.

Its arguments are the peer's name, a converted model's folder and a thread count. With the name alone, it prints the
versions. A request has `path`, `mode`, and optionally `part` ([index, count]) and `language`.
"""

import json
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import av
import numpy as np

SAMPLE_RATE_HZ = 16_000
FULL_SCALE = 32_768


class Word(NamedTuple):
    text: str
    start_seconds: float
    end_seconds: float
    confidence: float


# Takes the samples, the mode and the language.
Transcriber = Callable[[np.ndarray, str, str | None], list[Word]]


# Each peer imports its own library, so that neither pays for the other's in start-up time or memory.
def open_faster_whisper(folder: str, thread_count: int) -> Transcriber:
    from faster_whisper import BatchedInferencePipeline, WhisperModel

    model = WhisperModel(folder, device="cpu", compute_type="int8", cpu_threads=thread_count)

    def transcribe(samples: np.ndarray, mode: str, language: str | None) -> list[Word]:
        options = {"vad_filter": True, "word_timestamps": True, "language": language}
        if mode == "greedy":
            segments, _ = BatchedInferencePipeline(model).transcribe(samples, beam_size=1, **options)
        elif mode == "unbatched":
            one_pass = {"beam_size": 1, "temperature": 0, "condition_on_previous_text": False}
            segments, _ = model.transcribe(samples, **one_pass, **options)
        else:
            segments, _ = model.transcribe(samples, **options)
        words = [word for segment in segments for word in segment.words]
        return [Word(word.word, word.start, word.end, float(word.probability)) for word in words]

    return transcribe


def open_openvino(folder: str, thread_count: int) -> Transcriber:
    from openvino import Core
    from openvino_genai import WhisperPipeline

    has_bf16 = "BF16" in Core().get_property("CPU", "OPTIMIZATION_CAPABILITIES")
    pipeline = WhisperPipeline(
        folder,
        "CPU",
        word_timestamps=True,
        INFERENCE_NUM_THREADS=thread_count,
        # Otherwise two vCPUs of one core get a single thread, and every worker pins itself to the first core.
        ENABLE_HYPER_THREADING=True,
        ENABLE_CPU_PINNING=False,
        CACHE_DIR=str(Path(folder, "compile-cache")),
        **({"INFERENCE_PRECISION_HINT": "bf16"} if has_bf16 else {}),
    )

    def transcribe(samples: np.ndarray, _mode: str, language: str | None) -> list[Word]:
        options = {"language": f"<|{language}|>"} if language else {}
        result = pipeline.generate(samples.tolist(), task="transcribe", word_timestamps=True, **options)
        # It rates no word, so all get the same confidence.
        return [Word(word.word, word.start_ts, word.end_ts, 1) for word in result.words or []]

    return transcribe


# How to open each peer, and its packages, of which the first is the one to import.
PEERS = {
    "faster-whisper": (open_faster_whisper, ("faster-whisper", "ctranslate2")),
    "openvino-genai": (open_openvino, ("openvino-genai", "openvino")),
}


def read_part(path: str, index: int, count: int) -> tuple[np.ndarray, float]:
    """One of `count` equal parts as mono samples, and the second at which it starts. The rest is not decoded."""
    with av.open(path, metadata_errors="ignore") as container:
        part_seconds = container.duration / av.time_base / count if count > 1 else 0

        def frames() -> Iterator[av.AudioFrame]:
            for packet in container.demux(audio=0):
                # The last packet, which flushes the decoder, has no time.
                if count > 1 and packet.pts is not None:
                    packet_part = int(packet.pts * packet.time_base / part_seconds)
                    if min(packet_part, count - 1) != index:
                        continue
                yield from packet.decode()

        fifo = av.AudioFifo()
        for frame in frames():
            frame.pts = None
            fifo.write(frame)
        resampler = av.AudioResampler(format="s16", layout="mono", rate=SAMPLE_RATE_HZ)
        blocks = [block.to_ndarray()[0] for frame in (fifo.read(), None) for block in resampler.resample(frame)]
    return np.concatenate(blocks).astype(np.float32) / FULL_SCALE, index * part_seconds


def answer(
    transcribe: Transcriber, path: str, mode: str, part: tuple[int, int] = (0, 1), language: str | None = None
) -> dict[str, Any]:
    samples, offset_seconds = read_part(path, *part)
    words = [
        {
            "text": word.text.strip(),
            "startMs": round(1000 * (offset_seconds + word.start_seconds)),
            "endMs": round(1000 * (offset_seconds + word.end_seconds)),
            "confidence": word.confidence,
        }
        for word in transcribe(samples, mode, language)
    ]
    return {"words": words}


def print_versions(packages: tuple[str, ...]) -> None:
    from importlib import import_module
    from importlib.metadata import version

    import_module(packages[0].replace("-", "_"))
    print(json.dumps({name: version(name) for name in packages}))


def main() -> None:
    # Only converting needs these, but the peers' libraries may import them where they are installed.
    sys.modules.update(torch=None, transformers=None)
    open_peer, packages = PEERS[sys.argv[1]]
    if len(sys.argv) == 2:
        return print_versions(packages)
    transcribe = open_peer(sys.argv[2], int(sys.argv[3]))
    for line in sys.stdin:
        print(json.dumps(answer(transcribe, **json.loads(line))), flush=True)


if __name__ == "__main__":
    main()

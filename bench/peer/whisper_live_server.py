"""Runs WhisperLive's own server on loopback. Arguments: a converted model's folder and a port. With none, prints versions."""

import json
import logging
import sys
from importlib.metadata import version

PACKAGES = ("whisper-live", "faster-whisper", "ctranslate2")
# So high that the server refuses no stream: the benchmark judges what it holds by latency.
UNLIMITED = 100_000


def serve(model_folder: str, port: int) -> None:
    # WhisperLive would log every pass. The first configuration wins, so this precedes its import.
    logging.basicConfig(level=logging.WARNING)
    from whisper_live.server import TranscriptionServer

    TranscriptionServer().run(
        "127.0.0.1",
        port=port,
        backend="faster_whisper",
        faster_whisper_custom_model_path=model_folder,
        # Only the batching mode decodes greedily. The other uses five beams, and retries at higher temperatures.
        batch_enabled=True,
        batch_beam_size=1,
        batch_max_queue_wait_s=UNLIMITED,
        batch_max_admissions_per_s=UNLIMITED,
        max_clients=UNLIMITED,
        max_connection_time=UNLIMITED,
    )


if __name__ == "__main__":
    if len(sys.argv) == 1:
        print(json.dumps({f"{name} (live peer)": version(name) for name in PACKAGES}))
    else:
        serve(sys.argv[1], int(sys.argv[2]))

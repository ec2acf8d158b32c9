"""Runs onnx-asr on the clips (*.f32) in a folder, with each model folder given after it.

Writes each clip's features beside it, and prints the results as JSON, by model and then by clip.
"""

import json
import sys
from importlib.resources import files
from pathlib import Path

import numpy
import onnx_asr
import onnxruntime

clip_folder, *model_folders = sys.argv[1:]
clips = {path: numpy.fromfile(path, numpy.float32) for path in Path(clip_folder).glob("*.f32")}
options = onnxruntime.SessionOptions()
options.intra_op_num_threads = 1

for bins in (80, 128):
    graph = files("onnx_asr.preprocessors") / "data" / f"nemo{bins}.onnx"
    front_end = onnxruntime.InferenceSession(graph.read_bytes(), options)
    for path, samples in clips.items():
        features, _ = front_end.run(None, {"waveforms": samples[None], "waveforms_lens": [len(samples)]})
        features.tofile(path.with_suffix(f".mel{bins}"))

results = []
for folder in model_folders:
    model = onnx_asr.load_model("nemo-conformer-tdt", folder, quantization="int8", sess_options=options)
    results.append({path.stem: vars(model.with_timestamps().recognize(samples)) for path, samples in clips.items()})
json.dump(results, sys.stdout)

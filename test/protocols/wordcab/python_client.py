"""Calls an engine through Wordcab's own client. python-client.test.ts starts the engine, and runs this."""

import os
import sys
import tempfile
import time
import unittest
from pathlib import Path
from urllib.parse import urlsplit

ENGINE = os.environ["ENGINE_ORIGIN"]
AUDIO_PATH = os.environ["AUDIO_PATH"]
# Only the engine may fetch these.
AUDIO_URL = os.environ["AUDIO_URL"]
MISSING_URL = os.environ["MISSING_URL"]
LINES = [
    "[00:00:01 --> 00:00:05] Zoë: Hello there. The boiler in the basement has been leaking since Monday.",
    "[00:00:06 --> 00:00:09] Bo: Okay. I can send a plumber to repair the boiler tomorrow.",
]
QUOTES = [
    "Zoë: The boiler in the basement has been leaking since Monday.",
    "Bo: I can send a plumber to repair the boiler tomorrow.",
]


def allow_only_engine(event, arguments):
    """Python calls this before it looks up a name, connects, sends a datagram or starts a program."""
    if event == "socket.connect":
        is_allowed = arguments[1] == ("127.0.0.1", urlsplit(ENGINE).port)
    elif event == "socket.getaddrinfo":
        is_allowed = arguments[0] == "127.0.0.1"
    else:
        ways_out = ("socket.gethostby", "socket.getnameinfo", "socket.send", "subprocess.")
        is_allowed = not event.startswith(ways_out + ("os.system", "os.exec", "os.posix_spawn"))
    if not is_allowed:
        raise RuntimeError(f"Only the engine may be reached: {event}")


# Before the client is imported. A hook cannot be removed.
sys.addaudithook(allow_only_engine)

import requests
import wordcab
from wordcab.core_objects import AudioSource, GenericSource, InMemorySource, VTTSource
from wordcab.core_objects import WordcabTranscriptSource, YoutubeSource

# The client's host is fixed in its source. docs/protocols/wordcab.md gives users these same lines.
send = requests.Session.request
requests.Session.request = lambda self, method, url, **rest: send(
    self, method, url.replace("https://wordcab.com", ENGINE, 1), **rest
)

client = wordcab.Client(api_key=os.environ["API_KEY"])


def ended(job):
    deadline = time.monotonic() + 150
    while time.monotonic() < deadline:
        job = client.retrieve_job(job.job_name)
        if job.time_completed:
            return job
        time.sleep(0.05)
    raise TimeoutError(job)


def summary_of(source, summary_type="narrative", **rest):
    job = ended(client.start_summary(source, "A summary", summary_type, summary_lens=[1, 5], **rest))
    return job, client.retrieve_summary(job.summary_details["summary_id"])


class ClientTest(unittest.TestCase):
    def test_nothing_but_the_engine_can_be_reached(self):
        with self.assertRaisesRegex(RuntimeError, "Only the engine"):
            AudioSource(url=os.environ["BYSTANDER_URL"], download=True)

    def test_an_upload_is_transcribed_renamed_summarised_and_deleted(self):
        source = AudioSource(filepath=AUDIO_PATH)
        job = ended(client.start_transcription(source, "Zoë's call", "en", diarization=True, tags=["one", "two"]))
        self.assertEqual(
            (job.job_status, job.display_name, job.source, job.tags),
            ("TranscriptComplete", "Zoë's call", "audio", ["one", "two"]),
        )
        [utterance] = client.retrieve_transcript(job.transcript_id).transcript
        self.assertIn("walked to the river", utterance.text)
        self.assertEqual((utterance.speaker, utterance.start, utterance.end_index), ("A", "00:00:00", len(utterance.text)))
        self.assertEqual(utterance.end, f"00:00:0{utterance.timestamp_end // 1000}")
        self.assertGreater(utterance.timestamp_end, utterance.timestamp_start + 3000)

        self.assertEqual(client.change_speaker_labels(job.transcript_id, {"A": "Ann"}).speaker_map, {"A": "Ann"})
        _, summary = summary_of(WordcabTranscriptSource(transcript_id=job.transcript_id), "conversational")
        self.assertEqual(summary.get_summaries()["5"], [f"Ann: {utterance.text}"])
        [listed] = [each for each in client.list_transcripts().results if each.transcript_id == job.transcript_id]
        self.assertEqual(listed.summary_id_set, [summary.summary_id])

        self.assertEqual(client.delete_job(job.job_name, warning=False), {"job_name": job.job_name})
        with self.assertRaisesRegex(ValueError, "No transcript has this id"):
            client.retrieve_transcript(job.transcript_id)

    def test_a_url_is_transcribed(self):
        job = ended(client.start_transcription(AudioSource(url=AUDIO_URL), "By URL", "en"))
        self.assertEqual(job.source, "audio")
        self.assertIn("river", client.retrieve_transcript(job.transcript_id).transcript[0].text)

    def test_a_failed_job_says_why(self):
        job = ended(client.start_transcription(AudioSource(url=MISSING_URL), "Missing", "en"))
        self.assertEqual(job.job_status, "Error")
        self.assertIn("answered 404", job.transcript_details["error"])
        with self.assertRaisesRegex(ValueError, "answered 404"):
            client.retrieve_transcript(job.transcript_id)

    def test_audio_is_summarised(self):
        _, summary = summary_of(AudioSource(filepath=AUDIO_PATH), "no_speaker", only_api=False, tags="call")
        self.assertRegex(summary.get_formatted_summaries()["1"], r"^no_speaker - length: 1\s+\[1/1\]\s+Many children")

    def test_each_kind_of_text_is_summarised(self):
        cues = [line[1:].replace("]", "\n", 1) for line in LINES]
        with tempfile.TemporaryDirectory() as folder:

            def file_with(name, text):
                Path(folder, name).write_text(text, encoding="utf-8")
                return Path(folder, name)

            sources = [
                InMemorySource(obj=LINES),
                GenericSource(filepath=file_with("a.txt", "\n".join(LINES))),
                GenericSource(filepath=file_with("a.json", str(LINES).replace("'", '"'))),
                VTTSource(filepath=file_with("a.vtt", "\n\n".join(["WEBVTT", *cues]))),
            ]
        for source in sources:
            with self.subTest(source):
                _, summary = summary_of(source, split_long_utterances=True)
                self.assertEqual(summary.get_summaries()["5"], QUOTES)
                self.assertEqual((summary.display_name, summary.speaker_map), ("A summary", {"A": "Zoë", "B": "Bo"}))
                item = summary.summary["5"]["structured_summary"][1]
                self.assertEqual((item.end, item.timestamp_end), ("00:00:09", 9000))
                self.assertEqual(item.transcript_segment[0]["timestamp_start"], 6000)

    def test_notes_come_with_the_job(self):
        job, _ = summary_of(InMemorySource(obj=["Ann: The roof is fine for now."]))
        self.assertIn("had no times", job.transcript_details["notes"])

    def test_lists_hold_what_other_programs_started_too(self):
        jobs = client.list_jobs(order_by="time_started").results
        self.assertEqual([job.display_name for job in jobs[:3]], ["pipeline", "classification", "failed summary"])
        self.assertEqual(jobs[0].metadata, {"owner": "Zoë"})
        page = client.list_jobs(page_size=1, page_number=2, order_by="time_started")
        self.assertEqual((page.page_count, page.results[0].job_name), (len(jobs), jobs[1].job_name))
        self.assertIn("page=3", page.next_page)
        statuses = [summary.job_status for summary in client.list_summaries().results]
        self.assertEqual(statuses[-2:], ["Error", "SummaryComplete"])
        redacted = wordcab.retrieve_transcript(jobs[0].transcript_id, api_key=client.api_key)
        self.assertIn("river", redacted.transcript[0].text)

    def test_what_is_not_served_is_refused_by_name(self):
        text, audio = InMemorySource(obj=LINES), AudioSource(filepath=AUDIO_PATH)
        # The constructor only checks the pattern. What is sent names a server of this test.
        video = YoutubeSource(url="https://youtu.be/none")
        video.url = MISSING_URL
        refusals = {
            "/me is not served": client.get_stats,
            "/extract is not served": lambda: client.start_extract(text, "x"),
            "brief": lambda: client.start_summary(text, "x", "brief", summary_lens=1),
            "context": lambda: client.start_summary(text, "x", "narrative", summary_lens=1, context="issue"),
            "url_type": lambda: client.start_transcription(video, "x", "en"),
            "needs a webhook": lambda: client.start_transcription(audio, "x", "en", ephemeral_data=True),
            "Invalid token": wordcab.Client(api_key="wrong").list_jobs,
        }
        for cause, call in refusals.items():
            with self.subTest(cause), self.assertRaisesRegex(ValueError, cause):
                call()


unittest.main()

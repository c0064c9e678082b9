"""The hashes that tie each record to its contents and to the record before it. They can never change."""

import datetime as dt
import json
from typing import Protocol

from qc_pipeline.store.tables.load_tests import LoadTest
from qc_pipeline.text.records import digest

START = "0" * 64


class Record(Protocol):
    number: int
    heading: str
    path: str
    sha256: str
    product_sha256: str
    assessment_sha256: str


def assessment_hash(version: str, program: str, evidence: str, verdict: str) -> str:
    return digest(json.dumps([version, program, evidence, verdict]))


def link(previous: str, record: Record) -> str:
    contents = [record.heading, record.path, record.sha256, record.product_sha256, record.assessment_sha256]
    return digest(json.dumps([previous, record.number, *contents]))


def load_test_link(previous: str, row: LoadTest) -> str:
    fields = row.model_dump(exclude={"chain", "at"}) | {"at": row.at.astimezone(dt.UTC).isoformat()}
    return digest(previous + json.dumps(fields, sort_keys=True))

"""Stages for a real worker process to run. They are in a module of their own, which the worker can import."""

import os
import signal
import sys
from pathlib import Path

_held = []


def process_id():
    yield os.getpid()


def hang_in_native_call(marker=None):
    yield "partial"
    if marker:
        Path(marker).write_text(str(os.getpid()))
    sum(range(10**15))  # holds the interpreter lock, and looks for no signal


def crash():
    yield "partial"
    os.kill(os.getpid(), signal.SIGSEGV)


def exhaust_memory():
    yield bytearray(2 * 2**30)


def fail():
    yield 1 / 0


def chatter():
    print("noise", flush=True)
    os.write(1, b"native noise")
    yield sys.stdin.read()


def is_same_as_before(value):
    _held.append(value)
    yield len(_held) > 1 and _held[-2] is value


def depth_of(node):
    depth = 0
    while node.children:
        node, depth = node.children[0], depth + 1
    yield depth

"""A process that does run after run, keeping its modules' processes and their kernels loaded."""

import json
import os
import sys
import traceback
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from pisakit.assessment import UNFINISHED
from pisakit.campaign.file_digests import digest
from pisakit.campaign.folder import retire_checkpoints
from pisakit.errors import PisakitError
from pisakit.monitor.execution import execute
from pisakit.monitor.plan import Plan, stored_settings
from pisakit.monitor.records.folder import RunFolder
from pisakit.monitor.resolve import resolve
from pisakit.monitor.supervision.supervisor import Supervisor
from pisakit.system.processes import die_with_parent, name_process

_MOST_MOVES = 5


def main(descriptor: int, parent_id: str) -> None:
    """Answer each order with why the run failed, or with null, until the channel closes."""
    parent = int(parent_id)
    die_with_parent(parent)
    name_process("pisakit-worker")
    channel = Connection(descriptor)
    os.set_inheritable(descriptor, False)
    os.register_at_fork(after_in_child=channel.close)
    with Supervisor() as supervisor, suppress(EOFError, ConnectionError):
        while True:
            order = json.loads(channel.recv_bytes())
            error = None
            try:
                if order is not None and not _run_anywhere(order, supervisor, parent):
                    return
            except (PisakitError, OSError) as failure:
                error = str(failure).partition("\nThe results so far")[0]
            except Exception:
                error = traceback.format_exc()
            channel.send_bytes(json.dumps(error).encode())


def _run_anywhere(order: dict[str, Any], supervisor: Supervisor, parent: int) -> bool:
    """Do a run; and again in another exchange folder, if its own has vanished or filled up."""
    for _ in range(_MOST_MOVES):
        supervisor.leave_unfit_folder()
        try:
            return _run(order, supervisor, parent)
        except (PisakitError, OSError):
            if not supervisor.leave_unfit_folder():
                raise
    return _run(order, supervisor, parent)


def _run(order: dict[str, Any], supervisor: Supervisor, parent: int) -> bool:
    """Do a run, from its checkpoint if it has one. Return False if a signal cut it short."""

    def watch_parent(progress: object) -> None:
        if os.getppid() != parent:  # only Linux sends a signal for this
            os._exit(1)

    if Path.cwd() != Path(order["home"]):
        supervisor.release(keep_hosts=False)
        os.chdir(order["home"])
    sys.path += [entry for entry in order["path"] if entry not in sys.path]
    for name, expected in order["sources"].items():
        if digest(Path(name)) != expected:
            raise PisakitError(f"{name} has changed since the campaign started.")
    plan = _plan(order["home"], json.dumps(order["settings"]))
    plan = replace(plan, settings=replace(plan.settings, seed=order["seed"]))
    folder = RunFolder(order["folder"])
    with folder.claimed():
        checkpoint = None
        with suppress(PisakitError):  # without it, the run starts again and ends the same
            checkpoint = folder.read_checkpoint(plan.problem) if plan.problem else None
        if checkpoint is None:
            folder.forget_failed_start()
        result = execute(
            plan,
            folder,
            checkpoint=checkpoint,
            supervisor=supervisor,
            on_progress=watch_parent,
            extendable=False,
        )
        if result.stop_reason in UNFINISHED:
            return False
        retire_checkpoints(folder.path)
    return True


@lru_cache(maxsize=2)
def _plan(home: str, settings: str) -> Plan:
    return resolve(stored_settings(json.loads(settings)))


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2])

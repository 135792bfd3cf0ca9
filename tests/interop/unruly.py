"""A foreign module that can be told to misbehave: `unruly.py ROLE PARAM BASE POLL`.

PARAM holds `seed`, and any of `fault NAME`, `turn N` (the turn from which the fault shows; ini is
turn 0), `dies_in STATE` (unless the seed is `safe_seed`), `deaf_to STATE`, `maxgen N` and
`outputfile NAME`. Like the original modules, it aborts on negative, long or non-finite values, a
short POLL, and awkward paths.
"""

import os
import random
import signal
import sys
import time
from pathlib import Path

ROLE, PARAM, BASE, POLL = sys.argv[1:]


def pairs(path):
    words = Path(path).read_text().split()
    return dict(zip(words[::2], words[1::2], strict=True))


def read(kind):
    try:
        return Path(BASE + kind).read_text().split()
    except FileNotFoundError:
        return []


def write(kind, *tokens):
    """Replace the file by a rename, unlike the originals."""
    draft = Path(f"{BASE}draft{os.getpid()}")
    draft.write_text("\n".join(map(str, tokens)))
    draft.replace(BASE + kind)


def require(condition, complaint):
    if not condition:
        sys.exit(f"unruly: {complaint}")


class Module:
    def __init__(self):
        self.settings = pairs(PARAM)
        self.living, self.turn = {}, 0

    def has(self, fault):
        return self.settings.get("fault") == fault and self.turn >= int(
            self.settings.get("turn", 0)
        )

    def begin(self):
        self.settings, self.turn = pairs(PARAM), 0
        self.alpha, self.mu, self.lambda_, self.dim, *rest = map(int, pairs(BASE + "cfg").values())
        self.constraints = rest[0] if rest else None
        print("seed", self.settings["seed"], "apisa" if rest else "classic", flush=True)
        random.seed(int(self.settings["seed"]))

    def serve(self):
        while True:
            state = int((read("sta") or [-1])[0])
            self.maybe_die(state)
            if str(state) == self.settings.get("deaf_to") or not self.step(state):
                time.sleep(float(POLL) / 2)

    def maybe_die(self, state):
        if self.settings["seed"] == self.settings.get("safe_seed"):
            return
        if str(state) == self.settings.get("dies_in") and self.turn >= int(self.settings["turn"]):
            print("last words", file=sys.stderr, flush=True)
            os.kill(os.getpid(), signal.SIGKILL)

    def answer(self, state, files):
        """Write the files, each a list of tokens, and then the state."""
        if any(map(self.has, ("crash", "silent", "quits", "gives_up"))):
            print("last words", file=sys.stderr, flush=True)
            Path(f"{ROLE}.stuck").write_text(str(time.time()))
            time.sleep(600 * self.has("silent"))
            if not self.has("crash"):
                write("sta", 7 if ROLE == "selector" else 5)
            sys.exit(0 if self.has("quits") else 3)
        if self.has("early_state"):
            write("sta", state)
            time.sleep(0.2)
        for kind, tokens in files.items():
            count = len(tokens) + self.has("wrong_count")
            body = ["many", *tokens[1:]] if self.has("garbage") else tokens
            write(kind, count, *body, *[] if self.has("no_end") else ["END"])
        if not self.has("early_state"):
            write(
                "sta",
                12 if self.has("no_state") else state - 2 if self.has("wrong_state") else state,
            )
        self.turn += 1
        self.maybe_die(state)

    def stop(self, state):
        write("sta", state)
        time.sleep(600 * self.has("lingers"))
        sys.exit(0)


class Selector(Module):
    """Keeps the feasible first, and then those with the lowest sum of objectives."""

    def step(self, state):
        if state == 1:
            self.begin()
        if state in (1, 3):
            self.select("ini" if state == 1 else "var")
        elif state in (5, 9) or (state == 2 and self.has("meddles")):
            write("sta", {5: 6, 9: 10, 2: 4}[state])
        elif state == 6:
            self.stop(7)
        elif state == 10:
            self.living = self.living if self.has("remembers") else {}
            self.cache = {}
            write("sta", 11)
        else:
            return False
        return True

    def select(self, kind):
        tokens, width = read(kind)[1:-1], 1 + self.dim + (self.constraints or 0)
        self.cache = self.cache if self.turn else {}
        for at in range(0, len(tokens), width):
            identity, values = int(tokens[at]), list(map(float, tokens[at + 1 : at + width]))
            if self.constraints is None:
                require(all(0 <= value < 1e100 for value in values), f"bad values {values}")
                require(max(map(len, tokens[at : at + width])) <= 15, "a long number")
            cost = -sum(min(value, 0) for value in values[self.dim :]), sum(values[: self.dim])
            first = self.cache.setdefault(identity, cost)
            self.living[identity] = first if self.has("caches_ids") else cost
        if not self.has(f"keeps_{kind}"):
            write(kind, 0)
        ranked = sorted(self.living, key=self.living.get)
        arc = ranked[: self.alpha]
        self.living = {identity: self.living[identity] for identity in arc}
        sel = random.choices(arc, k=self.mu)
        sel[0] = ranked[-1] if self.has("sel_outside") else sel[0]
        arc += [9999] * self.has("unknown_id") + arc[:1] * self.has("repeats_id")
        self.answer(2, {"sel": sel, "arc": arc})


class Variator(Module):
    """Makes points at random."""

    def step(self, state):
        if state == 0:
            self.begin()
            require(self.mu == self.lambda_, "mu differs from lambda")
            self.living = {}
            self.answer(1, {"ini": self.rows(self.alpha)})
        elif state == 2 and self.turn < int(self.settings.get("maxgen", 10**9)):
            self.vary()
        elif state == 4:
            if "outputfile" in self.settings:
                kept = [self.living[int(identity)] for identity in read("arc")[1:-1]]
                Path(self.settings["outputfile"]).write_text(repr(kept))
            self.stop(5)
        elif state in (2, 7, 8, 11):
            write("sta", {2: 4, 7: 4, 8: 9, 11: 0}[state])
        else:
            return False
        return True

    def vary(self):
        self.living = {int(at): self.living[int(at)] for at in read("arc")[1:-1]}
        require(len(self.living) > 1 or not self.has("needs_two"), "nobody to mate with")
        if not self.has("keeps_lists"):
            write("sel", 0)
            write("arc", 0)
        self.answer(3, {"var": self.rows(self.lambda_)})

    def rows(self, count):
        tokens = []
        for _ in range(count):
            identity = min(set(range(len(self.living) + 1)) - self.living.keys())
            values = [round(random.random(), 6) for _ in range(self.dim)]
            self.living[identity] = values
            # Feasible where the first objective is at least a half.
            tokens += [identity, *values, *[values[0] - 0.5] * (self.constraints or 0)]
        tokens[0] = next(iter(self.living)) if self.has("living_id") else tokens[0]
        return tokens


Path(f"{ROLE}.{os.getpid()}.pid").write_text(BASE)
require(float(POLL) >= 0.01, "POLL is too short")
require(all(len(path) <= 124 and " " not in path for path in (PARAM, BASE)), "a bad path")
module = Selector() if ROLE == "selector" else Variator()
if ROLE == "variator" and not module.has("obeys_stale"):
    write("sta", 0)
module.serve()

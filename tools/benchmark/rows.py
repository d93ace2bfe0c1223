"""The workloads and their targets. A row's name is its function's, and its title the docstring."""

from pathlib import Path

from . import systems
from .runs import Failure
from .session import expect_quotient

ROWS = {}

HAZARD_3_3 = "--threads 3 --ops 3 --values 1"
HAZARD_3_3_QUOTIENT = (15415, 53223)
# Its states under only the reductions of fields and of private nodes. The targets are fixed in
# terms of these, so that needing fewer counts as being faster.
HAZARD_3_3_NOMINAL_STATES = 26_000_000


def row(function):
    ROWS[function.__name__.replace("_", "-")] = function
    return function


def hazard_3_3(session, more_options="", **how):
    timing = session.check("hazard.lks", f"{HAZARD_3_3} {more_options}".strip(), **how)
    expect_quotient(HAZARD_3_3_QUOTIENT, timing)
    return timing


def race_reducers(session, model, options, ample_ratio, capped_ratio):
    path, quotient = session.export(model, options)
    ample, capped = session.reduce(path), session.reduce(path, cap=64)
    peers = session.reduce_by_peers(path)
    path.unlink()
    expect_quotient(quotient, ample, capped, *peers)
    if not peers:
        session.skip("neither ltsmin-reduce nor ltsconvert is on PATH")
        return
    fastest = min(peers, key=lambda peer: peer.seconds)
    session.faster(ample, fastest.seconds, fastest.name, ample_ratio)
    session.faster(capped, fastest.seconds, fastest.name, capped_ratio)


@row
def reduce_hazard(session):
    """`reduce` of a large system without visible cycles, against LTSmin and mCRL2"""
    race_reducers(session, "hazard.lks", "--threads 2 --ops 6 --values 1 --reduction none", 8, 2)


@row
def reduce_treiber(session):
    """`reduce` of a system with visible cycles, against LTSmin and mCRL2"""
    race_reducers(session, "treiber.lks", "--threads 3 --ops unbounded --capacity 3", 3, 1)


@row
def reduce_treiber_4(session):
    """the same at capacity 4, which has ten times the states"""
    race_reducers(session, "treiber.lks", "--threads 3 --ops unbounded --capacity 4", 3, 1)


@row
def reduce_unreduced(session):
    """the same at capacity 3 with `--reduction none`, which has over forty times the states"""
    race_reducers(session, "treiber.lks",
                  "--threads 3 --ops unbounded --capacity 3 --reduction none", 3, 1)


@row
def spin(session):
    """the whole `check`, against SPIN only generating states"""
    small = session.check("hazard.lks", "--threads 3 --ops 2 --values 1")
    expect_quotient((3137, 10650), small)
    large = hazard_3_3(session)
    peer = session.spin()
    if not peer:
        session.skip("SPIN is not on PATH, or --promela names no file")
        return
    session.faster(small, peer.seconds, "spin", 15)
    session.faster(large, peer.seconds / peer.states * HAZARD_3_3_NOMINAL_STATES,
                   f"{HAZARD_3_3_NOMINAL_STATES:,} states at SPIN's rate", 3)


@row
def memory(session):
    """what a small cap costs in time"""
    session.slower(hazard_3_3(session, cap=32), hazard_3_3(session), 2)


@row
def jobs(session):
    """two threads against one"""
    one, two = hazard_3_3(session, "--jobs 1"), hazard_3_3(session, "--jobs 2")
    session.faster(two, one.seconds, "with --jobs 1", 1.7)


@row
def disk(session):
    """peak disk, and bytes read and written per state"""
    for timing in hazard_3_3(session), hazard_3_3(session, cap=32):
        peak, read, written = (timing.report[key]
                               for key in ("peak_disk_bytes", "bytes_read", "bytes_written"))
        most = 20 * HAZARD_3_3_NOMINAL_STATES
        session.target(peak <= most, f"{timing.name} has a peak of {peak / 1e6:.0f} MB on disk "
                                     f"(at most {most / 1e6:.0f})")
        session.note(f"per state it reads {read / timing.states:.1f} bytes "
                     f"and writes {written / timing.states:.1f}")


@row
def uncached(session):
    """a run whose store is kept out of the page cache"""
    cached, cold = hazard_3_3(session, cap=32), hazard_3_3(session, cap=32, uncached=True)
    session.note(f"uncached it takes {cold.seconds / cached.seconds:.2f} times as long, and reads "
                 f"{cold.runs[-1].device_bytes_read / 1e6:.0f} MB from the device for the "
                 f"{cold.report['bytes_read'] / 1e6:.0f} MB that it asks for")


@row
def size(session):
    """time per state at about ten times the size"""
    small, large = (session.check("hazard.lks", f"--threads 2 --ops {ops} --values 1", cap=256)
                    for ops in (8, 12))
    session.note(f"{small.seconds / small.states * 1e9:.0f} ns a state, and "
                 f"{large.seconds / large.states * 1e9:.0f} ns at "
                 f"{large.states / small.states:.1f} times the size")


@row
def checkpoints(session):
    """what checkpoints cost, from a run that takes one every second"""
    seldom, often = (session.check("hazard.lks", f"--threads 2 --ops 12 --values 1{more}", cap=256)
                     for more in ("", " --checkpoint 1s"))
    extra = often.report["checkpoints"] - seldom.report["checkpoints"]
    if extra <= 0:
        session.skip("the run is too short for timed checkpoints")
        return
    each = (often.seconds - seldom.seconds) / extra
    session.target(each / 60 <= 0.05, f"one takes {each:.2f} s, which is {each / 60:.1%} of the "
                                      "default interval (at most 5%)")


@row
def scaling(session):
    """a chain and a ring, which need as many rounds as they have states"""
    for shape, write in ("chain", systems.write_chain), ("ring", systems.write_ring):
        timings = []
        for steps in 30_000, 300_000:
            path = write(session.scratch / f"{shape}-{steps}.aut", steps)
            timings.append(session.reduce(path))
            expect_quotient(systems.size_of(path), timings[-1])
        # Ten is linear and a hundred quadratic; the margin is for the processor's caches.
        session.slower(timings[1], timings[0], 20)


@row
def cap_cell(session):
    """one cell that is larger than the cap"""
    session.note(f"{hazard_3_3(session, cap=32).name} has the known quotient")


@row
def cap_unbounded(session):
    """an unbounded client, whose states are all in one cell"""
    timing = session.check("treiber.lks", "--threads 3 --ops unbounded --capacity 4", cap=32)
    expect_quotient((6369, 22179), timing)


@row
def cap_cycle(session):
    """a million states on one silent cycle"""
    timing = session.check(Path(__file__).with_name("silent-cycle.lks"),
                           "--threads 1 --ops 1 --reduction none", cap=16)
    expect_quotient((2, 2), timing)
    if timing.states < 1_000_000 or timing.report["verdicts"]["lock_free"]:
        raise Failure("the cycle was not found whole")


@row
def cap_random(session):
    """a random system whose quotient stays large and whose signatures grow long"""
    path = systems.write_random(session.scratch / "random.aut", 600_000)
    expect_quotient(session.reduce(path).quotient, session.reduce(path, cap=16),
                    *session.reduce_by_peers(path, ["ltsconvert"]))


@row
def cap_scattered(session):
    """a ring of a million steps, with its states numbered in order and at random"""
    timings = [session.reduce(systems.write_ring(session.scratch / f"{name}.aut", 1_000_000,
                                                 shuffled=name == "shuffled"), cap=16)
               for name in ("ordered", "shuffled")]
    expect_quotient((1_000_000, 1_000_000), *timings)
    session.slower(timings[1], timings[0], 4)

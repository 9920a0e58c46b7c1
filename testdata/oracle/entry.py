# Run by GDB. CLAIMS names a JSON list of {PC, Function, Name, Register}: each says that a parameter is in a
# register on entry. The first time that the program gets there, this prints whether GDB's value is the register's.
import json
import os

import gdb

with open(os.environ["CLAIMS"]) as claims:
    by_pc = {}
    for claim in json.load(claims):
        by_pc.setdefault(claim["PC"], []).append(claim)


def argument(claim):
    """Returns the parameter's value and size, or None if GDB has no location for it here."""
    frame = gdb.newest_frame()
    block = gdb.block_for_pc(frame.pc())
    while block and not (block.function and block.function.name == claim["Function"]):
        block = block.superblock
    for symbol in block or []:
        if symbol.name == claim["Name"]:
            value = symbol.value(frame)
            if not value.is_optimized_out:
                return int(value) % (1 << 8 * value.type.sizeof), value.type.sizeof
    return None


def check(claims):
    registers = [int(gdb.newest_frame().read_register(c["Register"])) for c in claims]
    # GDB knows nothing of -mfentry, so it is asked again after the landing pad and the call.
    while True:
        text = gdb.newest_frame().architecture().disassemble(gdb.newest_frame().pc())[0]["asm"]
        if "endbr64" not in text and "__fentry__" not in text:
            break
        gdb.execute("nexti", to_string=True)
    for claim, register in zip(claims, registers):
        found = argument(claim)
        verdict = "unavailable"
        if found:
            verdict = "same" if found[0] == register % (1 << 8 * found[1]) else "different"
        print("verdict", claim["Function"], claim["Name"], verdict)


for pc in by_pc:
    gdb.Breakpoint("*%d" % pc, temporary=True, internal=True)
gdb.execute("run", to_string=True)
while gdb.selected_inferior().pid:
    check(by_pc.pop(gdb.newest_frame().pc(), []))
    gdb.execute("continue", to_string=True)

# Run by GDB. Steps through the program's own code and prints, as one line of JSON for each new PC,
# the registers, the memory, and each variable's bytes as GDB has them.
import json
import struct

import gdb

REGISTERS = "rax rbx rcx rdx rsi rdi rbp rsp r8 r9 r10 r11 r12 r13 r14 r15".split()
STACK_BYTES = 1024


def number(value):
    return int(value.cast(gdb.lookup_type("unsigned long")))


def scalars(value, start, found):
    """Adds (first bit, width, contents) for each scalar in a value that GDB can read."""
    kind = value.type.strip_typedefs()
    if kind.code == gdb.TYPE_CODE_STRUCT:
        for field in kind.fields():
            if field.bitsize:
                add(value, field, start + field.bitpos, field.bitsize, found)
            else:
                scalars(value[field], start + field.bitpos, found)
    elif kind.code == gdb.TYPE_CODE_ARRAY:
        for i in range(kind.range()[1] + 1):
            scalars(value[i], start + 8 * i * kind.target().sizeof, found)
    else:
        add(value, None, start, 8 * kind.sizeof, found)


def add(value, field, start, width, found):
    try:
        if field:
            value = value[field]
        text = value.format_string(format="z")
        if value.type.strip_typedefs().code == gdb.TYPE_CODE_FLT:
            text = float_bits(value)
    except gdb.error:
        text = "<unreadable>"
    found.append({"start": start, "width": width, "value": text})


def float_bits(value):
    if value.is_optimized_out:
        return "<optimized out>"
    return "0x" + struct.pack(">f" if value.type.sizeof == 4 else ">d", float(value)).hex()


def variables(frame):
    found = []
    while True:
        block = frame.block()
        while True:
            for symbol in block:
                if symbol.is_variable or symbol.is_argument:
                    parts = []
                    try:
                        scalars(symbol.value(frame), 0, parts)
                    except gdb.error:
                        continue
                    found.append({"function": frame.name(), "name": symbol.name, "line": symbol.line, "scalars": parts})
            if block.function:
                break
            block = block.superblock
        if frame.type() != gdb.INLINE_FRAME:
            return found, frame
        frame = frame.older()


def memory(address, size):
    return {"address": address, "bytes": bytes(gdb.selected_inferior().read_memory(address, size)).hex()}


def snapshot(entries):
    frame = gdb.newest_frame()
    found, outer = variables(frame)
    registers = {name: "%x" % number(frame.read_register(name)) for name in REGISTERS}
    for i in range(16):
        halves = frame.read_register("xmm%d" % i)["v2_int64"]
        registers["xmm%d" % i] = "%x" % (number(halves[1]) << 64 | number(halves[0]))
    cfa = number(outer.older().read_register("rsp"))
    if frame.pc() == number(outer.function().value().address):
        entries[cfa] = registers
    data_start, data_end = (number(gdb.parse_and_eval("(char *)&" + name)) for name in ("__data_start", "_end"))
    return {
        "pc": frame.pc(), "cfa": cfa, "registers": registers, "entry": entries.get(cfa), "variables": found,
        "memory": [memory(cfa - STACK_BYTES, STACK_BYTES + 64), memory(data_start, data_end - data_start)],
    }


def main():
    gdb.execute("set backtrace past-main on")
    gdb.execute("break *main", to_string=True)
    gdb.execute("run", to_string=True)
    bottom = number(gdb.newest_frame().read_register("rsp"))
    visits, entries = {}, {}
    while number(gdb.newest_frame().read_register("rsp")) <= bottom:
        frame = gdb.newest_frame()
        symtab = frame.find_sal().symtab
        if symtab is None or gdb.solib_name(frame.pc()):
            return_address = number(gdb.parse_and_eval("*(unsigned long *)$rsp"))
            gdb.execute("until *%d" % return_address, to_string=True)
            continue
        state = snapshot(entries)
        visits[frame.pc()] = visits.get(frame.pc(), 0) + 1
        if visits[frame.pc()] <= 2:
            print("state " + json.dumps(state))
        gdb.execute("stepi", to_string=True)


main()

# A GDB script that does by hand what dwloc verify does in one run. It stops at the addresses in the
# file $PLAN, at most "stops" times each, and writes every scalar of every variable to $RESULT.
import json
import os

import gdb

with open(os.environ["PLAN"]) as file:
    plan = json.load(file)
seen = {}


def add(place, path, value):
    kind = value.type.strip_typedefs()
    try:
        if kind.code in (gdb.TYPE_CODE_STRUCT, gdb.TYPE_CODE_UNION):
            for field in kind.fields():
                add(place, f"{path}.{field.name}", value[field])
        elif kind.code == gdb.TYPE_CODE_ARRAY:
            for index in range(min(kind.range()[1] + 1, plan["fields"])):
                add(place, f"{path}[{index}]", value[index])
        elif value.is_optimized_out:
            pass
        elif kind.code == gdb.TYPE_CODE_PTR and value.format_string(symbols=False, max_elements=1) == "<synthetic pointer>":
            add(place, "*" + path, value.dereference())
        else:
            number = float(value) if kind.code == gdb.TYPE_CODE_FLT else int(value)
            seen.setdefault(f"{place} {path}", []).append(repr(number))
    except gdb.error:
        pass


class Stop(gdb.Breakpoint):
    def __init__(self, address, bias):
        super().__init__(f"*{address + bias}")
        self.address, self.left = address, plan["stops"]

    def stop(self):
        frame = gdb.newest_frame()
        while True:
            block = frame.block()
            while not block.is_static:
                for symbol in block:
                    if symbol.is_variable or symbol.is_argument or symbol.is_constant:
                        add(f"{self.address} {frame.name()}", symbol.name, symbol.value(frame))
                if block.function:
                    break
                block = block.superblock
            if frame.type() != gdb.INLINE_FRAME:
                break
            frame = frame.older()
        self.left -= 1
        if self.left == 0:
            self.enabled = False
        return False


gdb.execute("set breakpoint always-inserted on")
gdb.execute("starti " + plan["args"])
bias = int(gdb.parse_and_eval("(long) &main")) - plan["main"]
for address in plan["addresses"]:
    Stop(address, bias)
gdb.execute("continue")
with open(os.environ["RESULT"], "w") as file:
    json.dump(seen, file)

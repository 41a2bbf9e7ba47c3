"""Values whose arithmetic writes LLVM's code, and turning that code into a function."""

import ctypes
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from math import prod
from typing import Any

import llvmlite
import llvmlite.binding as binding
import numpy as np
from llvmlite import ir
from numba.core.compiler_lock import global_compiler_lock

from .store import stored

LANES = 4  # cells that are computed at once
INTEGER, REAL = ir.IntType(64), ir.DoubleType()
VECTOR = ir.VectorType(REAL, LANES)
_ON_STACK = 128  # vectors; a longer array lies in the caller's memory
_ENGINES: list[Any] = []  # they own the machine code


def _operator(integer: str, real: str, swapped: bool = False) -> Callable[["Value", Any], "Value"]:
    def apply(self: "Value", other: Any) -> "Value":
        builder, pair = self.code.builder, (self.ir, self.code.value(other, self.ir.type))[:: -1 if swapped else 1]
        if not integer.isidentifier():
            compare = builder.icmp_signed if self.ir.type == INTEGER else builder.fcmp_ordered
            return Value(self.code, compare(integer, *pair))
        if isinstance(self.ir.type, ir.IntType):
            return Value(self.code, getattr(builder, integer)(*pair))
        return Value(self.code, getattr(builder, real)(*pair, flags=["contract"]))

    return apply


class Value:
    """An integer, a truth value, a real number, or one for each lane."""

    __array_ufunc__ = None  # so that numpy's numbers leave the arithmetic to us

    def __init__(self, code: "Code", value: ir.Value) -> None:
        self.code, self.ir = code, value

    __add__ = __radd__ = _operator("add", "fadd")
    __mul__ = __rmul__ = _operator("mul", "fmul")
    __sub__, __rsub__ = _operator("sub", "fsub"), _operator("sub", "fsub", True)
    __truediv__, __rtruediv__ = _operator("sdiv", "fdiv"), _operator("sdiv", "fdiv", True)
    __and__, __or__ = _operator("and_", ""), _operator("or_", "")
    __lt__, __le__, __gt__, __ge__, equals = (_operator(sign, "") for sign in ("<", "<=", ">", ">=", "=="))

    def __neg__(self) -> "Value":
        return Value(self.code, self.code.builder.fneg(self.ir))


class Memory:
    """An array in C's order. Integers of any width are read as 64 bits."""

    def __init__(self, code: "Code", pointer: ir.Value, kind: ir.Type, shape: tuple[int, ...] = (0,)) -> None:
        self.code, self.kind, self.shape = code, kind, shape
        self.pointer = code.builder.bitcast(pointer, kind.as_pointer())

    def __len__(self) -> int:
        return self.shape[0]

    def viewed(self, kind: ir.Type) -> "Memory":
        """Return the same memory, flat."""
        return Memory(self.code, self.pointer, kind, (prod(self.shape),))

    def address(self, index: Any) -> ir.Value:
        parts = () if index is ... else index if isinstance(index, tuple) else (index,)
        flat = sum(i * prod(self.shape[axis + 1 :]) for axis, i in enumerate(parts))
        return self.code.builder.gep(self.pointer, [self.code.value(flat, INTEGER)], inbounds=True)

    def fetch(self, index: Any) -> None:
        """Ask for an item to be brought into the cache."""
        address = self.code.builder.bitcast(self.address(index), ir.IntType(8).as_pointer())
        self.code.call("llvm.prefetch.p0", ir.VoidType(), address, *map(ir.IntType(32), (0, 3, 1)))

    def __getitem__(self, index: Any) -> Value:
        found = self.code.builder.load(self.address(index), align=8 if self.kind == VECTOR else None)
        return Value(self.code, self.code.builder.zext(found, INTEGER) if isinstance(self.kind, ir.IntType) else found)

    def __setitem__(self, index: Any, value: Any) -> None:
        self.code.builder.store(self.code.value(value, self.kind), self.address(index), align=8)


class Code:
    """The body of `double run(int64 *words, void *memory)`."""

    def __init__(self) -> None:
        self.module = ir.Module()
        function = ir.Function(self.module, ir.FunctionType(REAL, [INTEGER.as_pointer(), VECTOR.as_pointer()]), "run")
        for argument in function.args:
            argument.add_attribute("noalias")
        self._entry, self.builder = (ir.IRBuilder(function.append_basic_block()) for _ in range(2))
        self.words, self._memory = Memory(self, function.args[0], INTEGER), Memory(self, function.args[1], VECTOR)
        self.vectors = 0  # how many it needs in `memory`

    def value(self, value: Any, kind: ir.Type) -> ir.Value:
        if isinstance(value, Value):
            return self.lanes([value] * LANES).ir if kind == VECTOR and value.ir.type != VECTOR else value.ir
        return kind([float(value)] * LANES if kind == VECTOR else float(value) if kind == REAL else int(value))

    def lanes(self, parts: Sequence[Value]) -> Value:
        vector = VECTOR(ir.Undefined)
        for lane, part in enumerate(parts):
            vector = self.builder.insert_element(vector, part.ir, INTEGER(lane))
        return Value(self, vector)

    def lane(self, vector: Any, lane: int) -> Value:
        return Value(self, self.builder.extract_element(self.value(vector, VECTOR), INTEGER(lane)))

    def select(self, condition: Value, yes: Any, no: Any, kind: ir.Type = INTEGER) -> Value:
        return Value(self, self.builder.select(condition.ir, self.value(yes, kind), self.value(no, kind)))

    def call(self, name: str, result: ir.Type, *args: ir.Value) -> Value:
        kind = ir.FunctionType(result, [arg.type for arg in args])
        return Value(
            self, self.builder.call(self.module.globals.get(name) or ir.Function(self.module, kind, name), args)
        )

    def array(self, shape: tuple[int, ...], kind: ir.Type = VECTOR) -> Memory:
        if prod(shape) <= _ON_STACK:
            return Memory(self, self._entry.alloca(ir.ArrayType(kind, prod(shape))), kind, shape)
        self.vectors += prod(shape)
        return Memory(self, self._memory.address(self.vectors - prod(shape)), kind, shape)

    def at(self, address: Value, dtype: Any) -> Memory:
        """Return a numpy array of the caller's."""
        kind = REAL if np.dtype(dtype).kind == "f" else ir.IntType(8 * np.dtype(dtype).itemsize)
        return Memory(self, self.builder.inttoptr(address.ir, kind.as_pointer()), kind)

    def table(self, numbers: np.ndarray) -> Callable[[Any], Any]:
        """Carry an array. Return the function that gives an item of it, by its flat index."""
        flat = numbers.ravel().astype(float if numbers.dtype.kind == "f" else np.int32)
        if flat.dtype.kind == "i" and (flat == np.arange(len(flat))).all():
            return lambda index: index
        raw = ir.ArrayType(ir.IntType(8), flat.nbytes)
        variable = ir.GlobalVariable(self.module, raw, self.module.get_unique_name("table"))
        variable.initializer, variable.global_constant = raw(bytearray(flat.tobytes())), True
        variable.linkage, variable.align = "private", 8
        kind = REAL if flat.dtype.kind == "f" else ir.IntType(32)
        return lambda index: Memory(self, variable, kind)[index] if isinstance(index, Value) else flat[index].item()

    def loop(self, count: Any, unrolled: int = 1) -> Iterator[Any]:
        """Go through range(count): by Python if that is short, or else once, as the body of a loop in the code."""
        if not isinstance(count, Value) and count <= unrolled:
            yield from range(count)
            return
        counter, (test, body, after) = self.array((1,), INTEGER), (self.builder.append_basic_block() for _ in range(3))
        counter[0] = 0
        self.builder.branch(test)
        self.builder.position_at_end(test)
        self.builder.cbranch(((index := counter[0]) < count).ir, body, after)
        self.builder.position_at_end(body)
        yield index
        counter[0] = index + 1
        self.builder.branch(test)
        self.builder.position_at_end(after)

    @contextmanager
    def when(self, condition: Value) -> Iterator[None]:
        with self.builder.if_then(condition.ir):
            yield

    def finished(self, result: Value) -> Callable[[int, int], float]:
        """Return the function, which releases the interpreter's lock. Its machine code is kept in the user's cache."""
        self.builder.ret(result.ir)
        self._entry.branch(self.builder.function.blocks[1])
        with global_compiler_lock:
            binding.initialize_native_target()
            binding.initialize_native_asmprinter()
            host = {"cpu": binding.get_host_cpu_name(), "features": binding.get_host_cpu_features().flatten()}
            machine, text = (
                binding.Target.from_default_triple().create_target_machine(**host, opt=2, jit=True),
                str(self.module),
            )
            binary = stored(repr((llvmlite.__version__, host, machine.triple, text)), lambda: _compiled(text, machine))
            _ENGINES.append(engine := binding.create_mcjit_compiler(binding.parse_assembly(""), machine))
            engine.add_object_file(binding.ObjectFileRef.from_data(binary))
            engine.finalize_object()
            return ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_void_p, ctypes.c_void_p)(
                engine.get_function_address("run")
            )


def _compiled(text: str, machine: Any) -> bytes:
    module, options = binding.parse_assembly(text), binding.create_pipeline_tuning_options(speed_level=2)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    options.loop_vectorization = options.slp_vectorization = options.loop_unrolling = False  # all that is done already
    passes = binding.create_pass_builder(machine, options)
    passes.getModulePassManager().run(module, passes)
    return bytes(machine.emit_object(module))

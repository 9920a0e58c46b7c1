package machinecode

import (
	"slices"
	"strings"
)

// This file lists the functions whose behaviour is known from their names: those of C libraries,
// of compilers' run-time support, and of the Linux kernel.

func hasPrefix(name string, prefixes ...string) bool {
	return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(name, prefix) })
}

// NeverReturns recognises by its name a library function that does not return to its caller.
func (p *Program) NeverReturns(target Target) bool {
	name := target.Name
	switch name {
	case "abort", "exit", "_exit", "_Exit", "quick_exit", "pthread_exit", "longjmp", "_longjmp", "siglongjmp", "__longjmp_chk",
		"err", "errx", "verr", "verrx", "__assert_fail", "__stack_chk_fail", "__chk_fail", "__fortify_fail", "panic",
		"_Unwind_Resume", "__cxa_throw", "__cxa_rethrow", "__cxa_bad_cast", "__cxa_bad_typeid", "__cxa_call_unexpected",
		"__cxa_throw_bad_array_new_length", "_ZSt9terminatev", "runtime.gopanic", "runtime.throw", "runtime.fatal", "runtime.Goexit":
		return true
	case "runtime.panicCheck1", "runtime.panicCheck2":
		return false
	}
	return hasPrefix(name, "runtime.panic", "runtime.goPanic", "_gfortran_stop_", "_gfortran_runtime_error", "_ZN4core9panicking") ||
		strings.HasPrefix(name, "_RNv") && strings.Contains(name, "4core9panicking") ||
		strings.HasPrefix(name, "_ZSt") && strings.Contains(name, "__throw_") ||
		strings.HasPrefix(name, "__asan_report_") && !strings.HasSuffix(name, "_noabort")
}

// hasOwnConvention recognises the helpers that compilers and the kernel call outside every usual convention.
func hasOwnConvention(name string) bool {
	return hasPrefix(name, "__fentry__", "mcount", "_mcount", "__morestack", "__rust_probestack", "__chkstk", "__x86.get_pc_thunk.",
		"__asan_check_", "__hwasan_check_", "__xray_", "__get_user_", "__put_user_", "__sw_hweight", "__SCT__preempt_schedule",
		"__aarch64_cas", "__aarch64_swp", "__aarch64_ld", "__arm_tpidr2_", "__arm_sme_state", "__arm_get_current_vg",
		"__sse_savms64", "__sse_resms64", "__avx_savms64", "__avx_resms64",
		"runtime.morestack", "runtime.gcWriteBarrier", "gcWriteBarrier")
}

// isIndirectThunk recognises the thunks through which hardened code calls a pointer.
func isIndirectThunk(name string) bool {
	return hasPrefix(name, "__x86_indirect_", "__llvm_retpoline_", "__llvm_slsblr_thunk_", "__SCT__")
}

// returnThunk is what hardened code jumps to in place of a return.
const returnThunk = "__x86_return_thunk"

// isCommonInC recognises the most used functions of the C library, for an object file, whose symbols have no versions.
func isCommonInC(name string) bool {
	switch name {
	case "memcpy", "memmove", "memset", "memcmp", "memchr", "bcmp", "strlen", "strcmp", "strncmp", "strcpy", "strchr", "strtol",
		"malloc", "calloc", "realloc", "free", "printf", "fprintf", "snprintf", "puts", "putchar", "fputs", "fwrite", "atoi", "rand":
		return true
	}
	return false
}

// returnsFirstArgument recognises the functions of the C library whose result GCC knows beforehand.
func returnsFirstArgument(name string) bool {
	switch strings.TrimSuffix(strings.TrimPrefix(name, "__"), "_chk") {
	case "memcpy", "memmove", "memset", "strcpy", "strncpy", "strcat", "strncat":
		return true
	}
	return false
}

// isSystemVersion recognises the symbol versions of the GNU C, C++ and Fortran libraries.
func isSystemVersion(version string) bool {
	return hasPrefix(version, "GLIBC_", "GLIBCXX_", "CXXABI_", "GCC_", "GFORTRAN_")
}

# Fails if OBJECT, built for LEVEL, defines a function that the linker could give to other code.
# A debug build keeps a few of xsimd's, which are safe as each build gives it a namespace of its own.
execute_process(COMMAND "${NM}" --defined-only --extern-only --demangle "${OBJECT}"
                OUTPUT_VARIABLE symbols COMMAND_ERROR_IS_FATAL ANY)
string(REGEX MATCHALL "[0-9a-f]+ [TW] [^\n]*" functions "${symbols}")
list(FILTER functions EXCLUDE REGEX "xsimd_${LEVEL}::")
if(functions OR NOT symbols MATCHES "${LEVEL}_kernel")
  message(FATAL_ERROR "${OBJECT} must export its kernel and no function, but has: ${functions}")
endif()

# Fails if OBJECT, built for AVX, defines a function that the linker could give to other code.
execute_process(COMMAND "${NM}" --defined-only --extern-only --demangle "${OBJECT}"
                OUTPUT_VARIABLE symbols COMMAND_ERROR_IS_FATAL ANY)
string(REGEX MATCHALL "[0-9a-f]+ [TW] [^\n]*" functions "${symbols}")
if(functions OR NOT symbols MATCHES "_kernel")
  message(FATAL_ERROR "${OBJECT} must export its kernel and no function, but has:\n${symbols}")
endif()

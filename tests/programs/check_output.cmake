# Runs the list PROGRAM, and fails unless it exits with 0 and its output matches PATTERN.
execute_process(COMMAND ${PROGRAM} OUTPUT_VARIABLE output ECHO_OUTPUT_VARIABLE COMMAND_ERROR_IS_FATAL ANY)
if(NOT output MATCHES "${PATTERN}")
  message(FATAL_ERROR "The output does not match ${PATTERN}")
endif()

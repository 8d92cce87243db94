// What differs between operating systems: arguments, standard streams and signals. All text is UTF-8.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

/// The arguments after the program's name.
std::vector<std::string> command_words(int argc, char** argv);

std::filesystem::path to_path(const std::string& name);

/// Makes standard input binary, and has the console show UTF-8 until the program ends.
void prepare_streams();

/// Each group's draws take a megabyte or two, which glibc would return to the system and then fault in again.
/// Keeping them saves a sixth of a small run's time.
void reuse_freed_memory();

bool errors_go_to_terminal();

/// From here on, Ctrl-C, SIGTERM and SIGHUP only ask the program to stop, so that it can clean up. A second
/// Ctrl-C ends it at once. A signal that the program was told to ignore, as by nohup, stays ignored.
void catch_signals();

bool is_asked_to_stop();

/// From here on, no signal that can be ignored ends the program, and a closed pipe is only a failed write.
void ignore_signals();

/// Ends the program by the signal that it caught, if any: that is how a shell knows to leave a loop.
void end_by_signal();

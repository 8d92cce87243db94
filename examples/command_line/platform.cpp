#include "platform.hpp"

#include <atomic>
#include <csignal>
#include <cstdio>
#include <cstdlib>

#ifdef _WIN32
#include <fcntl.h>
#include <io.h>
#include <windows.h>
// After windows.h, which it needs.
#include <shellapi.h>
#else
#include <unistd.h>
#endif
#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace {

std::atomic<int> caught_signal = 0;

void ask_to_stop(int number) {
  caught_signal = number;
  // The other signals often come twice, to the process and to its group.
  std::signal(number, number == SIGINT ? SIG_DFL : ask_to_stop);
}

void catch_unless_ignored(int number) {
  if (std::signal(number, ask_to_stop) == SIG_IGN) std::signal(number, SIG_IGN);
}

}  // namespace

void reuse_freed_memory() {
#ifdef __GLIBC__
  constexpr int mebibyte = 1 << 20;
  mallopt(M_MMAP_THRESHOLD, 32 * mebibyte);  // The most that glibc allows.
  mallopt(M_TRIM_THRESHOLD, 256 * mebibyte);
#endif
}

#ifdef _WIN32

// main's own arguments are in the local code page, which cannot hold every name.
std::vector<std::string> command_words(int /*argc*/, char** /*argv*/) {
  int count = 0;
  wchar_t** const wide = CommandLineToArgvW(GetCommandLineW(), &count);
  std::vector<std::string> words;
  for (int i = 1; i < count; ++i) {
    const std::u8string utf8 = std::filesystem::path(wide[i]).u8string();
    words.emplace_back(utf8.begin(), utf8.end());
  }
  LocalFree(wide);
  return words;
}

std::filesystem::path to_path(const std::string& name) { return std::u8string(name.begin(), name.end()); }

void prepare_streams() {
  // Text mode ends the input at the first byte 26, and changes the line ends of UTF-16.
  _setmode(_fileno(stdin), _O_BINARY);
  static const UINT code_page = GetConsoleOutputCP();
  SetConsoleOutputCP(CP_UTF8);
  std::atexit([] { SetConsoleOutputCP(code_page); });
}

bool errors_go_to_terminal() { return _isatty(_fileno(stderr)) != 0; }

void catch_signals() { catch_unless_ignored(SIGINT); }

void ignore_signals() {
  std::signal(SIGINT, SIG_IGN);
  caught_signal = 0;
}

// Windows has no death by a signal, so this gives the status that a POSIX shell would show.
void end_by_signal() {
  if (caught_signal != 0) std::exit(128 + caught_signal);
}

#else

std::vector<std::string> command_words(int argc, char** argv) {
  return {argv + (argc > 0 ? 1 : 0), argv + argc};
}

std::filesystem::path to_path(const std::string& name) { return name; }

void prepare_streams() {}

bool errors_go_to_terminal() { return isatty(STDERR_FILENO) != 0; }

void catch_signals() {
  for (const int number : {SIGINT, SIGTERM, SIGHUP}) catch_unless_ignored(number);
  // A file over the size limit is then a failed write, which is reported.
  std::signal(SIGXFSZ, SIG_IGN);
}

void ignore_signals() {
  for (const int number : {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGPIPE}) std::signal(number, SIG_IGN);
  caught_signal = 0;
}

void end_by_signal() {
  if (caught_signal == 0) return;
  std::signal(caught_signal, SIG_DFL);
  std::raise(caught_signal);
}

#endif

bool is_asked_to_stop() { return caught_signal != 0; }

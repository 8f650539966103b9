#include "cli/terminal.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <string>
#include <string_view>

#include "base/text.h"

namespace reachdb {
namespace {

constexpr std::string_view kEraseLine = "\r\033[K";
constexpr std::chrono::milliseconds kFirstDrawDelay{300};
constexpr std::chrono::milliseconds kRedrawDelay{100};
constexpr size_t kUsualColumns = 80;

volatile std::sig_atomic_t line_is_shown = 0;
bool trusts_terminal = true;

// Safe in a signal handler. A terminal that cannot be written to has no line to spoil.
void WriteToTerminal(std::string_view text) {
  [[maybe_unused]] const ssize_t written = write(STDERR_FILENO, text.data(), text.size());
}

void EraseAndDie(int signal_number) {
  EraseProgress();
  std::signal(signal_number, SIG_DFL);
  std::raise(signal_number);
}

bool StartDrawing() {
  const char* const terminal = std::getenv("TERM");
  if (isatty(STDERR_FILENO) == 0 || (terminal != nullptr && terminal == std::string_view("dumb"))) {
    return false;
  }
  struct sigaction present{};
  sigaction(SIGINT, nullptr, &present);
  if (present.sa_handler == SIG_DFL) std::signal(SIGINT, EraseAndDie);
  return true;
}

bool DrawingIsDue() {
  static const bool draws = StartDrawing();
  if (!draws) return false;
  const auto now = std::chrono::steady_clock::now();
  static auto due = now + kFirstDrawDelay;
  if (now < due) return false;
  due = now + kRedrawDelay;
  return true;
}

// A line that wrapped could not be erased, so it is cut to fit.
void Draw(std::string line) {
  winsize size{};
  const bool known = ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0;
  line.resize(CharacterStart(line, (known ? size.ws_col : kUsualColumns) - 1));
  std::ranges::replace_if(line, [](unsigned char byte) { return byte < ' '; }, '?');
  line_is_shown = 1;
  WriteToTerminal(std::string(kEraseLine) + line);
}

std::string WithCommas(uint64_t count) {
  std::string digits = std::to_string(count);
  for (size_t end = digits.size(); end > 3; end -= 3) digits.insert(end - 3, ",");
  return digits;
}

}  // namespace

void ReserveStandardStreams() {
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
    if (fcntl(stream, F_GETFD) < 0) open("/dev/null", stream == STDIN_FILENO ? O_WRONLY : O_RDONLY);
  }
}

bool OutputIsTerminal() { return trusts_terminal && isatty(STDOUT_FILENO) != 0; }

void DistrustTerminal() { trusts_terminal = false; }

void Report(const Error& error, const char* severity) {
  EraseProgress();
  std::fputs(error.ToString(severity).c_str(), stderr);
}

void ShowProgress(const Progress& progress) {
  if (!DrawingIsDue()) return;
  Draw(fmt::format("{:.1f} s, {} rows{}{}", progress.seconds, WithCommas(progress.rows),
                   progress.relation.empty() ? "" : ", at ", progress.relation));
}

void ShowTransactions(uint64_t applied) {
  if (DrawingIsDue()) Draw(WithCommas(applied) + " transactions");
}

void EraseProgress() {
  if (line_is_shown == 0) return;
  line_is_shown = 0;
  WriteToTerminal(kEraseLine);
}

}  // namespace reachdb

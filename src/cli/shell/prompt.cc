#include "cli/shell/prompt.h"

#include <histedit.h>
#include <langinfo.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <clocale>
#include <cstdio>
#include <cstdlib>
#include <cwchar>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "base/text.h"
#include "cli/shell/interrupts.h"

namespace reachdb::shell {
namespace {

constexpr int kHistoryEntries = 1000;

// libedit takes only what the locale can spell, and reachdb's text is UTF-8.
void UseUtf8() {
  std::setlocale(LC_CTYPE, "");
  if (nl_langinfo(CODESET) != std::string_view("UTF-8")) std::setlocale(LC_CTYPE, "C.UTF-8");
}

std::string HistoryPath() {
  if (const char* const path = std::getenv("REACHDB_HISTORY")) return path;
  const char* const home = std::getenv("HOME");
  return home == nullptr ? "" : std::string(home) + "/.reachdb_history";
}

bool NamesFileNext(std::string_view line) {
  const auto starts = [&](std::string_view command) { return line.starts_with(command); };
  return starts(".load ") || starts(".read ") || starts(".backup ") ||
         (starts(".import ") && std::ranges::count(line, ' ') > 1);
}

class Prompt {
 public:
  explicit Prompt(Session& session)
      : session_(&session),
        editor_(el_init("reachdb", stdin, stderr, stderr), el_end),
        history_(history_init(), history_end) {
    history(history_.get(), &event_, H_SETSIZE, kHistoryEntries);
    history(history_.get(), &event_, H_SETUNIQUE, 1);
    history(history_.get(), &event_, H_LOAD, history_path_.c_str());
    EditLine* const editor = editor_.get();
    el_set(editor, EL_CLIENTDATA, this);
    el_set(editor, EL_EDITOR, "emacs");
    el_set(editor, EL_SIGNAL, 1);
    el_set(editor, EL_HIST, history, history_.get());
    el_set(editor, EL_PROMPT, +[](EditLine* e) { return Of(e).text_.data(); });
    el_set(editor, EL_GETCFN, +[](EditLine* e, wchar_t* key) { return Of(e).ReadKey(*key); });
    el_set(editor, EL_ADDFN, "complete", "", +[](EditLine* e, int) { return Of(e).Complete(); });
    el_set(editor, EL_BIND, "^I", "complete", nullptr);
    el_set(editor, EL_BIND, "^R", "em-inc-search-prev", nullptr);
    el_set(editor, EL_BIND, "^W", "ed-delete-prev-word", nullptr);
    el_source(editor, nullptr);
  }

  // None at the end of the input, and after Ctrl-C.
  std::optional<std::string> ReadLine(std::string prompt) {
    text_ = std::move(prompt);
    int length = 0;
    const char* const line = el_gets(editor_.get(), &length);
    if (line != nullptr && length > 0) return line;
    std::fputc('\n', stderr);
    return std::nullopt;
  }

  // Saved at once, as a shell that is left open is often killed.
  void Remember(std::string_view entry) {
    if (Stripped(entry).empty()) return;
    history(history_.get(), &event_, H_ENTER, std::string(Stripped(entry)).c_str());
    history(history_.get(), &event_, H_SAVE, history_path_.c_str());
  }

 private:
  static Prompt& Of(EditLine* editor) {
    void* prompt = nullptr;
    el_get(editor, EL_CLIENTDATA, &prompt);
    return *static_cast<Prompt*>(prompt);
  }

  // Returns 1 for a key, 0 at the end of the input and -1 on a failure.
  int ReadKey(wchar_t& key) {
    for (std::mbstate_t state{};;) {
      if (!AwaitKey()) return -1;
      char byte = 0;
      const ssize_t count = read(STDIN_FILENO, &byte, 1);
      if (count < 0 && errno == EINTR) continue;
      if (count <= 0) return static_cast<int>(count);
      const size_t taken = std::mbrtowc(&key, &byte, 1, &state);
      if (taken <= 1) return 1;
      if (taken == static_cast<size_t>(-1)) state = {};
    }
  }

  // What expires is printed in place of the line, which is then drawn again.
  bool AwaitKey() {
    while (true) {
      const Wakening wakening = AwaitInput(session_->SecondsToExpiry());
      if (wakening != Wakening::kTimeout) return wakening == Wakening::kInput;
      std::fputs("\r\033[K", stderr);
      session_->Tick();
      el_set(editor_.get(), EL_REFRESH);
    }
  }

  // Adds what all the candidates share, or else lists them.
  unsigned char Complete() {
    const LineInfo* const info = el_line(editor_.get());
    const std::string line(info->buffer, info->cursor);
    if (NamesFileNext(line)) return _el_fn_complete(editor_.get(), '\t');
    const auto start = static_cast<size_t>(
        std::find_if_not(line.rbegin(), line.rend(), IsNameByte).base() - line.begin());
    const std::string stem = line.substr(start);
    std::vector<std::string> words = session_->Vocabulary(line.substr(0, start));
    std::erase_if(words, [&](const std::string& word) {
      return !word.starts_with(stem) || LeadingName(word) != word;
    });
    if (words.empty()) return CC_ERROR;
    std::ranges::sort(words);
    const std::string& first = words.front();
    const auto differs = std::ranges::mismatch(first, words.back()).in1;
    const size_t shared = CharacterStart(first, static_cast<size_t>(differs - first.begin()));
    if (shared > stem.size()) {
      el_insertstr(editor_.get(), first.substr(stem.size(), shared - stem.size()).c_str());
    }
    if (shared > stem.size() || words.size() == 1) return CC_REFRESH;
    std::string list = "\n";
    for (const std::string& word : words) list += word + "  ";
    std::fputs((list + "\n").c_str(), stderr);
    return CC_REDISPLAY;
  }

  Session* session_;
  std::unique_ptr<EditLine, void (*)(EditLine*)> editor_;
  std::unique_ptr<History, void (*)(History*)> history_;
  HistEvent event_{};
  std::string history_path_ = HistoryPath();
  std::string text_;
};

const char* PromptText(const Session& session, const Splitter& splitter) {
  if (splitter.is_open()) return "     ..> ";
  return session.in_transaction() ? "  begin> " : "reachdb> ";
}

// A line recalled from the history may be several. An empty one ends any statement.
std::vector<Statement> FeedTyped(std::string_view text, Splitter& splitter) {
  std::vector<Statement> statements;
  if (Stripped(text).empty()) {
    if (std::optional<Statement> last = splitter.Finish()) statements.push_back(*std::move(last));
    return statements;
  }
  while (!text.empty()) {
    const std::string_view line = text.substr(0, text.find('\n'));
    for (Statement& statement : splitter.Feed(line)) statements.push_back(std::move(statement));
    text.remove_prefix(std::min(line.size() + 1, text.size()));
  }
  return statements;
}

}  // namespace

void Converse(Session& session) {
  UseUtf8();
  Prompt prompt(session);
  Splitter splitter("input", Splitter::Input::kShell);
  for (std::string entry; !session.has_ended();) {
    ForgetInterrupt();
    const std::optional<std::string> line = prompt.ReadLine(PromptText(session, splitter));
    if (!line && !WasInterrupted()) return;
    std::vector<Statement> statements;
    if (line) {
      entry += *line;
      statements = FeedTyped(*line, splitter);
    }
    if (!line || !splitter.is_open()) {
      prompt.Remember(std::exchange(entry, {}));
      splitter = Splitter("input", Splitter::Input::kShell);
    }
    for (const Statement& statement : statements) {
      if (!session.has_ended() && !WasInterrupted()) session.Run(statement);
    }
  }
}

}  // namespace reachdb::shell

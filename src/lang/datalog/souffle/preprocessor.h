#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "base/source.h"
#include "lang/datalog/lexer.h"
#include "lang/datalog/souffle/macros.h"
#include "reachdb/result.h"
#include "rules/frontend.h"

namespace reachdb::datalog {

// Carries out `#define`, `#if` and their kin in one file. It hands the file over in parts, each of
// which ends with an include, so that the parser reads that file, and meets its macros, before the
// next part is expanded. A part has the file's name, and every line has its own number.
class Preprocessor {
 public:
  // `macros` are shared by all the files of a program.
  Preprocessor(std::shared_ptr<const Source> file, Macros& macros, const Surroundings& surroundings)
      : file_(std::move(file)), macros_(&macros), surroundings_(&surroundings) {}

  bool at_end() const { return at_ == file_->text.size(); }

  // In the classic form, `# if` is a comment and `#if(` a link.
  Result<std::shared_ptr<const Source>> NextPart(Dialect spelling);

 private:
  struct Directive {
    std::string_view name;  // Empty if the line has none.
    Span whole;
    Span operand;
  };

  // An `#if` that is still open.
  struct Conditional {
    Span opening;
    bool is_taken = false;    // The lines here are kept.
    bool is_settled = false;  // No later branch can be taken.
    bool has_else = false;
  };

  bool is_keeping() const { return open_.empty() || open_.back().is_taken; }

  size_t LineEnd(size_t from) const;
  size_t SkipGaps(size_t from) const;
  Directive DirectiveAt(size_t line, Dialect spelling) const;
  Status CopyUpTo(size_t end);
  Status CopyInclude(const Directive& directive);
  Status Obey(const Directive& directive);
  Status Branch(const Directive& directive);
  Result<bool> Holds(const Directive& directive);
  static Result<std::string_view> NameAfter(const Directive& directive);

  std::shared_ptr<const Source> file_;
  Macros* macros_;
  const Surroundings* surroundings_;
  size_t at_ = 0;  // What lies before is in `part_`, or in an earlier one.
  std::string part_;
  std::vector<Conditional> open_;
};

}  // namespace reachdb::datalog

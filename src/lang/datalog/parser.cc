#include "lang/datalog/parser.h"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <set>
#include <string>
#include <utility>

#include "base/check.h"
#include "base/limits.h"
#include "base/text.h"
#include "lang/datalog/directives.h"
#include "lang/datalog/souffle/components.h"
#include "lang/datalog/souffle/preprocessor.h"
#include "lang/datalog/souffle/unfolding.h"
#include "lang/datalog/support_views.h"
#include "lang/datalog/term_parser.h"

namespace reachdb::datalog {
namespace {

// Whether `.decl`, `.comp` or `.init` stands in the text, other than after the start of a comment.
// The words of a file must be told apart before the parser meets the declaration that settles the
// dialect.
bool LooksLikeSouffle(std::string_view text) {
  for (const std::string_view word : {".decl", ".comp", ".init"}) {
    for (size_t at = text.find(word); at != std::string_view::npos; at = text.find(word, at + 1)) {
      const size_t line = text.rfind('\n', at) + 1;
      const std::string_view before = text.substr(line, at - line);
      const bool is_remark = before.find("//") != std::string_view::npos ||
                             before.find_first_of("%#") != std::string_view::npos;
      const std::string_view after = text.substr(at + word.size());
      if (!is_remark && (after.starts_with(' ') || after.starts_with('\t'))) return true;
      if (is_remark) at = std::min(text.find('\n', at), text.size());
    }
  }
  return false;
}

// Takes the tokens that follow each other without a gap, up to one of `stops`.
Span TakeUnbroken(Lexer& lexer, std::string_view stops) {
  Span span = lexer.Take().span;
  while (lexer.peek().span.begin == span.end && lexer.peek().kind != Token::Kind::kEnd &&
         stops.find(lexer.peek().text[0]) == std::string_view::npos) {
    span = Cover(span, lexer.Take().span);
  }
  return span;
}

// Takes `r1:` or `SP1-D:`. Empty if the statement has no label.
std::string_view TakeLabel(Lexer& lexer) {
  if (!lexer.peek().is_word()) return {};
  Lexer ahead = lexer;
  const Span label = TakeUnbroken(ahead, "(:.,");
  if (!ahead.Accept(":")) return {};
  lexer = ahead;
  return TextOf(label);
}

// `:-`, which slides and word processors tend to split.
bool AcceptIf(Lexer& lexer) {
  if (lexer.peek().is(":") && lexer.PeekSecond().is("-"))
    return lexer.Accept(":") && lexer.Accept("-");
  return lexer.Accept(":-");
}

// Whether the term's value needs no translation, in whichever dialect allows it.
bool IsPlainConstant(const Term& term) {
  if (term.is(Term::Kind::kConstant)) return !HasLeadingZero(term);
  return term.is(Term::Kind::kWord) && term.text[0] >= 'a' && term.text[0] <= 'z' &&
         term.text != "nil" && term.text != "null";
}

Error StrayDot(const Lexer& lexer) {
  const Token word = lexer.PeekSecond();
  if (!word.is_word() || word.span.begin != lexer.peek().span.end) {
    return ErrorAt(lexer.peek().span, "this `.` ends nothing",
                   "remove it: a directive has no `.` after it, and a rule has one");
  }
  const std::string suggestion = SuggestDirective(word.text);
  return ErrorAt(Cover(lexer.peek().span, word.span),
                 "unknown directive " + Quoted("." + std::string(word.text)),
                 suggestion.empty() ? "the usual ones are .decl, .input and .output" : suggestion);
}

Error UnfinishedClause(const Lexer& lexer, const Clause& clause) {
  if (clause.body) {
    return lexer.Unexpected("`,` or `.`",
                            lexer.peek().is(":-")
                                ? "the rule before this one ends with `,` in place of `.`"
                                : "separate a body's parts with `,` and end it with `.`");
  }
  if (clause.heads[0].is(Term::Kind::kWord)) {
    return lexer.Unexpected("`(` or `:`",
                            "a label ends with `:`, a directive starts with `.`, a comment with "
                            "`//`; a file of SQL needs a name that ends in .sql");
  }
  return lexer.Unexpected("`:-` or `.`",
                          "end a fact with `.`; write `:-` between a rule's head and its body");
}

// A query that is more than an atom is the body of a rule for this relation.
constexpr std::string_view kAnswerName = "?-";

void AddAnswerVariables(const Term& term, Term& head) {
  if (term.is(Term::Kind::kNot) || term.is(Term::Kind::kAggregate)) return;
  if (term.is(Term::Kind::kWord) && IsCapitalized(term.text) && !term.text.starts_with('_') &&
      std::ranges::count(head.children, term.text, &Term::text) == 0) {
    head.children.push_back({.kind = Term::Kind::kWord, .text = term.text, .span = term.span});
  }
  for (const Term& child : term.children) AddAnswerVariables(child, head);
}

Term AnswerHead(const Term& body) {
  Term head{.kind = Term::Kind::kApply, .depth = 1, .text = kAnswerName, .span = body.span};
  AddAnswerVariables(body, head);
  return head;
}

class ProgramParser {
 public:
  explicit ProgramParser(const Surroundings& surroundings)
      : surroundings_(&surroundings), context_{.parameters = &surroundings.parameters} {}

  Result<Syntax> ParseProgram(std::shared_ptr<const Source> source) && {
    REACHDB_TRY(ParseFile(std::move(source)));
    if (component_ != nullptr) {
      return ErrorAt(component_->heading.name.span, "this component has no closing `}`");
    }
    REACHDB_TRY(Instantiate(syntax_));
    REACHDB_TRY(UnfoldInlineRelations(syntax_));
    syntax_.address = context_.first_address;
    syntax_.paths = std::move(context_.paths);
    return std::move(syntax_);
  }

 private:
  // A file is read once at the top, and once in each component that includes it.
  Status ParseFile(std::shared_ptr<const Source> file) {
    if (!files_.emplace(file->name, component_).second) return {};
    if (LooksLikeSouffle(file->text)) spelling_ = Dialect::kSouffle;
    const std::shared_ptr<const Source> source = syntax_.sources.emplace_back(std::move(file));
    for (Preprocessor preprocessor(source, macros_, *surroundings_); !preprocessor.at_end();) {
      REACHDB_ASSIGN(const std::shared_ptr<const Source> part, preprocessor.NextPart(spelling_));
      if (part != source) syntax_.sources.push_back(part);
      if (part != source && LooksLikeSouffle(part->text)) spelling_ = Dialect::kSouffle;
      Lexer lexer(*part, spelling_);
      for (lexer.SkipPercentComments(); lexer.peek().kind != Token::Kind::kEnd;
           lexer.SkipPercentComments()) {
        REACHDB_TRY(ParseStatement(lexer));
      }
    }
    return {};
  }

  Block& block() { return component_ == nullptr ? syntax_ : component_->body; }

  Status ParseStatement(Lexer& lexer) {
    if (lexer.Accept(".include")) return ParseInclude(lexer);
    if (lexer.Accept(".asr")) return ParseSupportPath(lexer, syntax_);
    if (lexer.Accept(".comp")) return OpenComponent(lexer);
    if (component_ != nullptr && lexer.Accept("}")) return CloseComponent();
    if (lexer.Accept(".override")) return ParseOverride(lexer);
    context_.declares_not |= lexer.peek().is(".decl") && lexer.PeekSecond().is("not");
    if (lexer.peek().kind == Token::Kind::kDirective) return ParseDirective(lexer, block());
    if (lexer.peek().is(".")) return StrayDot(lexer);
    if (lexer.peek().is("#")) return ParseHashLine(lexer);
    if (lexer.Accept("?-")) return ParseQuery(lexer);
    const std::string_view label = TakeLabel(lexer);
    return Lowered(label) == "query" ? ParseQuery(lexer) : ParseClause(lexer, label);
  }

  Status OpenComponent(Lexer& lexer) {
    REACHDB_ASSIGN(Component component, ParseComponentHeading(lexer));
    component.enclosing = component_;
    component_ = &syntax_.components.emplace_back(std::move(component));
    return {};
  }

  Status CloseComponent() {
    component_ = component_->enclosing;
    return {};
  }

  Status ParseOverride(Lexer& lexer) {
    if (component_ == nullptr)
      return ErrorAt(lexer.last_span(), "`.override` belongs in a component");
    REACHDB_ASSIGN(component_->overrides.emplace_back(),
                   lexer.ExpectName("the name of a relation"));
    return {};
  }

  // An include, a fact of a link relation, or a comment.
  Status ParseHashLine(Lexer& lexer) {
    const Span hash = lexer.peek().span;
    if (std::isalpha(static_cast<unsigned char>(hash.source->text[hash.end])) == 0) {
      if (!syntax_.hash_comment) syntax_.hash_comment = hash;
      lexer.SkipLine();
      return {};
    }
    Lexer ahead = lexer;
    ahead.Take();
    const Token word = ahead.Take();
    if (word.is("include")) {
      lexer = ahead;
      return ParseInclude(lexer);
    }
    if (ahead.peek().is("(")) return ParseClause(lexer, {});
    return Unsupported(Cover(hash, word.span),
                       "the preprocessor line " + Quoted("#" + std::string(word.text)),
                       "a directive starts its line; start a comment with `//`");
  }

  // `"file"`, or `(file, ...)` where the quotes are optional.
  Status ParseInclude(Lexer& lexer) {
    constexpr std::string_view kHint = "write `#include \"rules.dl\"`";
    const bool is_list = lexer.Accept("(");
    do {
      const Token first = lexer.peek();
      if (first.kind == Token::Kind::kString) {
        REACHDB_ASSIGN(const Value path, lexer.StringValue(lexer.Take()));
        REACHDB_TRY(Include(path.string(), first.span));
      } else if (is_list && first.is_word()) {
        const Span name = TakeUnbroken(lexer, ",)");
        REACHDB_TRY(Include(WithExtension(TextOf(name), name.source->name), name));
      } else {
        return lexer.Unexpected("the name of a file", kHint);
      }
    } while (is_list && lexer.Accept(","));
    if (is_list) REACHDB_TRY(lexer.Expect(")", kHint));
    lexer.Accept(".");
    return {};
  }

  // A name without an extension takes that of the file that includes it.
  static std::string WithExtension(std::string_view name, std::string_view includer) {
    const size_t dot = includer.find_last_of("./");
    const bool borrows = name.find('.') == std::string_view::npos &&
                         dot != std::string_view::npos && includer[dot] == '.';
    return fmt::format("{}{}", name, borrows ? includer.substr(dot) : "");
  }

  Status Include(const std::string& path, Span span) {
    if (include_depth_ == kMaxNesting) {
      return ErrorAt(span, fmt::format("includes are nested past the limit of {}", kMaxNesting),
                     "include the files side by side");
    }
    Result<Source> included = surroundings_->include(*span.source, path);
    if (!included.ok()) {
      const Error& error = included.error();
      if (error.place.line > 0) return error;
      return ErrorAt(span, fmt::format("cannot include {}: {}", Quoted(path), error.message),
                     error.hint.empty() ? "a path is relative to the including file" : error.hint);
    }
    ++include_depth_;
    Status status = ParseFile(std::make_shared<const Source>(*std::move(included)));
    --include_depth_;
    return status;
  }

  Status ParseQuery(Lexer& lexer) {
    if (component_ != nullptr) {
      return Unsupported(lexer.last_span(), "a query in a component", "write `.output`");
    }
    const Lexer start = lexer;
    Result<Term> query = TermParser(lexer, context_).ParseAtom();
    const bool is_whole = lexer.peek().is(".") || lexer.peek().kind == Token::Kind::kEnd;
    if (!query.ok() || !is_whole || context_.paths.contains(query->text)) {
      lexer = start;
      REACHDB_ASSIGN(Term body, TermParser(lexer, context_).ParseBody());
      if (std::ranges::count(syntax_.queries, kAnswerName, &Term::text) > 0) {
        return ErrorAt(body.span, "only one query may be more than an atom",
                       "write a rule, and ask for its head");
      }
      query = AnswerHead(body);
      syntax_.clauses.push_back({.heads = {*query},
                                 .body = std::move(body),
                                 .facts_before = syntax_.facts.size(),
                                 .span = query->span});
    }
    syntax_.queries.push_back(*std::move(query));
    if (lexer.peek().kind == Token::Kind::kEnd) return {};
    return lexer.Expect(".", "separate a query's parts with `,` and end it with `.`");
  }

  Status ParseClause(Lexer& lexer, std::string_view label) {
    TermParser terms(lexer, context_);
    Clause clause{.label = label, .facts_before = syntax_.facts.size()};
    do {
      REACHDB_ASSIGN(clause.heads.emplace_back(), terms.ParseAtom());
    } while (lexer.Accept(","));
    clause.is_subsumption = clause.heads.size() == 1 && lexer.Accept("<=");
    if (clause.is_subsumption) {
      REACHDB_ASSIGN(clause.heads.emplace_back(), terms.ParseAtom());
    }
    if (AcceptIf(lexer)) {
      REACHDB_ASSIGN(clause.body, terms.ParseBody());
    } else if (clause.heads.size() > 1) {
      return lexer.Unexpected("`:-`", "end each fact with `.`; a rule is `head :- body.`");
    }
    if (!lexer.Accept(".")) return UnfinishedClause(lexer, clause);
    clause.span = Cover(clause.heads[0].span, lexer.last_span());
    if (component_ != nullptr) return AddToComponent(std::move(clause));
    Add(std::move(clause));
    return {};
  }

  Status AddToComponent(Clause clause) {
    const Term* path = nullptr;
    ForEachTerm(clause, [&](const Term& term) {
      if (term.is(Term::Kind::kApply) && term.text.ends_with(']')) path = &term;
    });
    if (path != nullptr) return Unsupported(path->span, "a path atom in a component");
    component_->body.clauses.push_back(std::move(clause));
    return {};
  }

  void Add(Clause clause) {
    Term& head = clause.heads[0];
    if (!clause.body && head.text == "materialize") {
      syntax_.materializations.push_back(std::move(head));
    } else if (!clause.body && std::ranges::all_of(head.children, IsPlainConstant)) {
      AddPlainFact(head);
    } else {
      syntax_.clauses.push_back(std::move(clause));
    }
  }

  void AddPlainFact(Term& atom) {
    Row row;
    row.reserve(atom.children.size());
    for (Term& argument : atom.children) {
      const bool is_bare = argument.is(Term::Kind::kWord);
      if (is_bare && !syntax_.bare_string_in_fact) syntax_.bare_string_in_fact = argument.span;
      row.push_back(is_bare ? Value(argument.text) : std::move(argument.value));
    }
    syntax_.facts.push_back({std::string(atom.text), std::move(row), atom.span});
  }

  const Surroundings* surroundings_;
  TermContext context_;
  Syntax syntax_;
  Macros macros_;
  Dialect spelling_ = Dialect::kClassic;
  Component* component_ = nullptr;  // The innermost that is open.
  std::set<std::pair<std::string, const Component*>> files_;
  size_t include_depth_ = 0;
};

}  // namespace

Result<Syntax> Parse(std::shared_ptr<const Source> source, const Surroundings& surroundings) {
  return ProgramParser(surroundings).ParseProgram(std::move(source));
}

}  // namespace reachdb::datalog

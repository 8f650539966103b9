#include "lang/sql/script.h"

#include <fmt/core.h>
#include <pg_query.h>

#include <algorithm>
#include <cctype>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "base/check.h"
#include "base/limits.h"
#include "base/lookalikes.h"
#include "base/memory.h"
#include "base/text.h"

namespace reachdb::sql {
namespace {

using TokenKind = PgQuery__Token;

constexpr TokenKind kOpen = PG_QUERY__TOKEN__ASCII_40;
constexpr TokenKind kClose = PG_QUERY__TOKEN__ASCII_41;
constexpr TokenKind kComma = PG_QUERY__TOKEN__ASCII_44;
constexpr TokenKind kDot = PG_QUERY__TOKEN__ASCII_46;
constexpr TokenKind kSemicolon = PG_QUERY__TOKEN__ASCII_59;
constexpr TokenKind kOpenSquare = PG_QUERY__TOKEN__ASCII_91;
constexpr TokenKind kCloseSquare = PG_QUERY__TOKEN__ASCII_93;

constexpr const char* kGrammarHint =
    "the grammar is PostgreSQL's; a reserved word used as a name needs \"quotes\"";

struct Token {
  TokenKind kind = PG_QUERY__TOKEN__NUL;
  uint32_t begin = 0;
};
using Tokens = std::span<const Token>;

bool IsOneOf(TokenKind kind, std::initializer_list<TokenKind> kinds) {
  return std::ranges::count(kinds, kind) > 0;
}

TokenKind KindAt(Tokens tokens, size_t index) {
  return index < tokens.size() ? tokens[index].kind : PG_QUERY__TOKEN__NUL;
}

// The parser counts characters, from 1.
Error SyntaxError(const PgQueryError& error, Span parsed) {
  const std::string_view text = parsed.source->text;
  size_t offset = parsed.begin;
  for (int seen = 1; seen < error.cursorpos && offset < parsed.end; ++seen) {
    const size_t start = offset;
    while (offset < parsed.end && CharacterStart(text, offset) <= start) ++offset;
  }
  const bool ends_early = offset >= parsed.end;
  while (ends_early && offset > parsed.begin + 1 && text[offset - 1] <= ' ') --offset;
  const Span span = Locator({parsed.source, offset, parsed.end}).At(0);
  if (ends_early) return ErrorAt(span, "syntax error: the statement ends too soon");

  const std::string_view message = error.message;
  constexpr std::string_view kNear = " at or near \"";
  const size_t near = message.find(kNear);
  if (near == std::string_view::npos) return ErrorAt(span, std::string(message));
  const std::string_view rest = message.substr(near + kNear.size());
  return ErrorAt(span,
                 fmt::format("{} at {}", message.substr(0, near),
                             Quoted(rest.substr(0, std::min(rest.find('\n'), rest.size() - 1)))),
                 message.starts_with("syntax") ? kGrammarHint : "");
}

// The library crashes or exits when an allocation fails. A token has a sign or a space beside it.
Status CheckRoom(Span span, size_t bytes_per_token) {
  const auto text = std::string_view(span.source->text).substr(span.begin, span.end - span.begin);
  const size_t signs = std::ranges::count_if(text, [](uint8_t c) { return std::isalnum(c) == 0; });
  if (HasRoomFor((2 * signs * bytes_per_token) + (8 * text.size()))) return {};
  return ErrorAt(span, "out of memory while parsing", "load many rows from a file, with -i");
}

struct FreeMessage {
  template <typename T>
  void operator()(T* message) const {
    protobuf_c_message_free_unpacked(&message->base, nullptr);
  }
};

template <typename T>
Result<std::unique_ptr<T, FreeMessage>> Unpack(const ProtobufCMessageDescriptor& descriptor,
                                               PgQueryProtobuf packed, const PgQueryError* error,
                                               Span parsed) {
  if (error != nullptr) return SyntaxError(*error, parsed);
  Message* message = protobuf_c_message_unpack(&descriptor, nullptr, packed.len,
                                               reinterpret_cast<const uint8_t*>(packed.data));
  if (message == nullptr) return ErrorAt(parsed, "out of memory while parsing");
  return std::unique_ptr<T, FreeMessage>(reinterpret_cast<T*>(message));
}

// PostgreSQL takes each for a letter, and so fails far from the cause, or not at all.
Status RefuseLookalikes(const Source& source, const PgQuery__ScanToken& token) {
  const auto begin = static_cast<size_t>(token.start);
  if (token.token != PG_QUERY__TOKEN__IDENT || source.text[begin] == '"') return {};
  for (size_t at = begin; at < static_cast<size_t>(token.end); ++at) {
    const auto found = LeadingLookalike(std::string_view(source.text).substr(at));
    if (!found) continue;
    return ErrorAt({&source, at, at + found->text.size()},
                   fmt::format("{} is not part of SQL's syntax", found->name),
                   fmt::format("use {}", found->plain));
  }
  return {};
}

// The parser cuts a name short without a word, so two long names could be taken for one.
Status RefuseTwinNames(const Source& source, const PgQuery__ScanToken& token,
                       std::map<std::string, std::string>& long_names) {
  constexpr size_t kKeptBytes = 63;
  const Span span{&source, static_cast<size_t>(token.start), static_cast<size_t>(token.end)};
  if (token.token != PG_QUERY__TOKEN__IDENT || token.end - token.start < int{kKeptBytes} - 3) {
    return {};
  }
  std::string name = Lowered(source.text.substr(span.begin, span.end - span.begin));
  std::erase(name, '"');
  const std::string kept = name.substr(0, CharacterStart(name, kKeptBytes));
  if (long_names.emplace(kept, name).first->second == name) return {};
  return ErrorAt(span,
                 fmt::format("this name and an earlier one agree in their first {} bytes, which is "
                             "all that SQL keeps of a name",
                             kKeptBytes),
                 "shorten them");
}

// Without comments. A keyword after a dot is only a name. The library counts these places in bytes,
// and a token's end is right for a name but not for every other kind.
Result<std::vector<Token>> Tokenize(const Source& source) {
  if (const size_t zero = source.text.find('\0'); zero != std::string::npos) {
    return ErrorAt({&source, zero, zero + 1}, "SQL cannot hold a zero byte");
  }
  REACHDB_TRY(CheckRoom({&source, 0, source.text.size()}, 96));
  const PgQueryScanResult scan = pg_query_scan(source.text.c_str());
  const auto scanned = Unpack<PgQuery__ScanResult>(pg_query__scan_result__descriptor, scan.pbuf,
                                                   scan.error, {&source, 0, source.text.size()});
  pg_query_free_scan_result(scan);
  REACHDB_TRY(scanned);

  std::vector<Token> tokens;
  std::map<std::string, std::string> long_names;  // By what is kept of them.
  for (const PgQuery__ScanToken* token : std::span((*scanned)->tokens, (*scanned)->n_tokens)) {
    if (IsOneOf(token->token, {PG_QUERY__TOKEN__SQL_COMMENT, PG_QUERY__TOKEN__C_COMMENT})) continue;
    REACHDB_TRY(RefuseLookalikes(source, *token));
    REACHDB_TRY(RefuseTwinNames(source, *token, long_names));
    const bool is_name = token->keyword_kind != PG_QUERY__KEYWORD_KIND__NO_KEYWORD &&
                         !tokens.empty() && tokens.back().kind == kDot;
    tokens.push_back(
        {is_name ? PG_QUERY__TOKEN__IDENT : token->token, static_cast<uint32_t>(token->start)});
  }
  return tokens;
}

// Whether the WITH at `index` defines queries, unlike WITH ORDINALITY or WITH (options).
bool DefinesQueries(Tokens tokens, size_t index) {
  const TokenKind next = KindAt(tokens, index + 1);
  if (next == PG_QUERY__TOKEN__RECURSIVE) return true;
  return !IsOneOf(next, {kOpen, PG_QUERY__TOKEN__ORDINALITY}) &&
         IsOneOf(KindAt(tokens, index + 2), {kOpen, PG_QUERY__TOKEN__AS});
}

// Whether the token at `index`, which is outside all brackets, cannot continue the statement.
bool BeginsAnother(Tokens tokens, size_t index, bool awaits_query) {
  const TokenKind kind = tokens[index].kind;
  if (IsOneOf(tokens[index - 1].kind,
              {PG_QUERY__TOKEN__AS, PG_QUERY__TOKEN__UNION, PG_QUERY__TOKEN__INTERSECT,
               PG_QUERY__TOKEN__EXCEPT, PG_QUERY__TOKEN__ALL, PG_QUERY__TOKEN__DISTINCT,
               PG_QUERY__TOKEN__EXPLAIN, PG_QUERY__TOKEN__ANALYZE, PG_QUERY__TOKEN__GRANT})) {
    return false;
  }
  if (kind == PG_QUERY__TOKEN__SELECT) return !awaits_query;
  if (kind == PG_QUERY__TOKEN__INSERT) return KindAt(tokens, index + 1) == PG_QUERY__TOKEN__INTO;
  if (kind == PG_QUERY__TOKEN__WITH) {
    const bool feeds_insert = awaits_query && tokens[0].kind == PG_QUERY__TOKEN__INSERT;
    return DefinesQueries(tokens, index) && !feeds_insert;
  }
  return kind == PG_QUERY__TOKEN__CREATE;
}

struct Extent {
  size_t tokens = 0;
  bool awaits_query = false;  // It has a WITH or an INSERT, but not yet the query that follows.
};

Extent FirstStatement(Tokens tokens) {
  Extent extent;
  for (int depth = 0; extent.tokens < tokens.size(); ++extent.tokens) {
    const size_t index = extent.tokens;
    const TokenKind kind = tokens[index].kind;
    if (kind == kSemicolon) break;
    if (depth == 0) {
      if (index > 0 && BeginsAnother(tokens, index, extent.awaits_query)) break;
      if (kind == PG_QUERY__TOKEN__INSERT ||
          (kind == PG_QUERY__TOKEN__WITH && DefinesQueries(tokens, index))) {
        extent.awaits_query = true;
      } else if ((kind == kOpen && KindAt(tokens, index - 1) == kClose) ||
                 IsOneOf(kind,
                         {PG_QUERY__TOKEN__SELECT, PG_QUERY__TOKEN__VALUES, PG_QUERY__TOKEN__TABLE,
                          PG_QUERY__TOKEN__FROM, PG_QUERY__TOKEN__SET, PG_QUERY__TOKEN__USING})) {
        extent.awaits_query = false;
      }
    }
    depth += static_cast<int>(kind == kOpen) - static_cast<int>(kind == kClose);
  }
  return extent;
}

// Bounds the depth of a parse tree from its tokens, since the parser's library recurses over it.
// Each bracket, operator, join and set operation can add a level; lists, AND and OR are flat.
class DepthGauge {
 public:
  // The bound so far.
  size_t Pass(TokenKind kind) {
    Level& level = levels_.back();
    if (IsOneOf(kind, {kOpen, kOpenSquare, PG_QUERY__TOKEN__CASE})) {
      levels_.push_back({.is_case = kind == PG_QUERY__TOKEN__CASE});
    } else if (kind == kClose || kind == kCloseSquare) {
      while (levels_.back().is_case) Close();
      if (levels_.size() > 1) Close();
    } else if (kind == PG_QUERY__TOKEN__END_P && level.is_case) {
      Close();
    } else if (kind == PG_QUERY__TOKEN__AND && level.open_betweens > 0) {
      --level.open_betweens;
    } else if (IsOneOf(kind, {PG_QUERY__TOKEN__UNION, PG_QUERY__TOKEN__INTERSECT,
                              PG_QUERY__TOKEN__EXCEPT, PG_QUERY__TOKEN__JOIN})) {
      ++level.links;
    } else if (EndsItem(kind)) {
      level.operators = 0;
    } else if (IsOperator(kind)) {
      level.open_betweens += static_cast<size_t>(kind == PG_QUERY__TOKEN__BETWEEN);
      level.most_operators = std::max(level.most_operators, ++level.operators);
    }
    return levels_.size() - 1 + levels_.back().Depth();
  }

 private:
  struct Level {
    bool is_case = false;
    size_t links = 0;      // Joins and set operations, whose chains run past commas.
    size_t operators = 0;  // In the current item.
    size_t most_operators = 0;
    size_t deepest_child = 0;
    size_t open_betweens = 0;

    size_t Depth() const { return links + most_operators + deepest_child; }
  };

  static bool EndsItem(TokenKind kind) {
    return IsOneOf(kind, {kComma, PG_QUERY__TOKEN__AND, PG_QUERY__TOKEN__OR, PG_QUERY__TOKEN__WHEN,
                          PG_QUERY__TOKEN__THEN, PG_QUERY__TOKEN__ON, PG_QUERY__TOKEN__SELECT});
  }

  static bool IsOperator(TokenKind kind) {
    if (kind < PG_QUERY__TOKEN__IDENT) return kind != kDot;
    if (kind >= PG_QUERY__TOKEN__TYPECAST && kind <= PG_QUERY__TOKEN__NOT_EQUALS) return true;
    return IsOneOf(kind, {PG_QUERY__TOKEN__Op, PG_QUERY__TOKEN__NOT, PG_QUERY__TOKEN__IS,
                          PG_QUERY__TOKEN__ISNULL, PG_QUERY__TOKEN__NOTNULL, PG_QUERY__TOKEN__IN_P,
                          PG_QUERY__TOKEN__COLLATE, PG_QUERY__TOKEN__AT, PG_QUERY__TOKEN__LIKE,
                          PG_QUERY__TOKEN__ILIKE, PG_QUERY__TOKEN__SIMILAR,
                          PG_QUERY__TOKEN__BETWEEN, PG_QUERY__TOKEN__OPERATOR});
  }

  void Close() {
    const size_t depth = levels_.back().Depth() + 1;
    levels_.pop_back();
    levels_.back().deepest_child = std::max(levels_.back().deepest_child, depth);
  }

  std::vector<Level> levels_{1};
};

Status CheckDepth(Tokens tokens, const Source& source) {
  DepthGauge gauge;
  for (const Token& token : tokens) {
    if (gauge.Pass(token.kind) <= kMaxNesting) continue;
    return ErrorAt({&source, token.begin, token.begin + 1},
                   fmt::format("this statement nests more than {} deep", kMaxNesting),
                   "each bracket, operator, JOIN and UNION of a chain counts; split it into views");
  }
  return {};
}

// The library's state is per thread, so this needs no lock. It does take a pthread key for each
// thread that ever calls it, and gives none back.
Status ParseOne(Span span, bool is_bare_with,
                const std::function<Status(const Statement&)>& visit) {
  std::string text = span.source->text.substr(span.begin, span.end - span.begin);
  if (is_bare_with) text += "\nSELECT";
  REACHDB_TRY(CheckRoom(span, 512));
  const PgQueryProtobufParseResult parse = pg_query_parse_protobuf(text.c_str());
  const auto parsed = Unpack<PgQuery__ParseResult>(pg_query__parse_result__descriptor,
                                                   parse.parse_tree, parse.error, span);
  pg_query_free_protobuf_parse_result(parse);
  REACHDB_TRY(parsed);
  for (const PgQuery__RawStmt* raw : std::span((*parsed)->stmts, (*parsed)->n_stmts)) {
    REACHDB_TRY(visit({*raw->stmt, span, is_bare_with}));
  }
  return {};
}

}  // namespace

Status ForEachStatement(const Source& source,
                        const std::function<Status(const Statement&)>& visit) {
  REACHDB_ASSIGN(const std::vector<Token> all, Tokenize(source));
  for (Tokens rest = all; !rest.empty();) {
    const Extent extent = FirstStatement(rest);
    const Tokens tokens = rest.first(extent.tokens);
    rest = rest.subspan(std::max<size_t>(extent.tokens, 1));
    if (tokens.empty()) continue;
    REACHDB_TRY(CheckDepth(tokens, source));
    const Span span{&source, tokens[0].begin, rest.empty() ? source.text.size() : rest[0].begin};
    const bool is_bare_with = extent.awaits_query && tokens[0].kind == PG_QUERY__TOKEN__WITH;
    REACHDB_TRY(ParseOne(span, is_bare_with, visit));
  }
  return {};
}

}  // namespace reachdb::sql

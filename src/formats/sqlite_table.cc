#include <fmt/core.h>
#include <sqlite3.h>
#include <sys/stat.h>

#include <cmath>
#include <utility>

#include "base/check.h"
#include "base/limits.h"
#include "base/text.h"
#include "formats/encoding.h"
#include "formats/projection.h"
#include "formats/raw_table.h"
#include "formats/spelling.h"

namespace reachdb {
namespace {

// A view can be an endless query, so the steps of SQLite's machine are bounded by the file's size.
constexpr int64_t kFreeSqliteSteps = 200'000'000;
constexpr int64_t kSqliteStepsPerByte = 100;
constexpr int kSqliteStepsPerCheck = 100'000;

// A big-endian field of the file's header, or 0 if the header ends before it.
int64_t HeaderField(std::string_view header, size_t offset, size_t length) {
  if (header.size() < offset + length) return 0;
  int64_t field = 0;
  for (const char byte : header.substr(offset, length)) {
    field = field * 256 + static_cast<unsigned char>(byte);
  }
  return field;
}

// SQLite notices a missing page, but reads the missing end of one as zeros, which make nulls.
bool EndsInsidePage(std::string_view header, int64_t file_bytes) {
  const int64_t stated = HeaderField(header, 16, 2);
  const int64_t page_bytes = stated == 1 ? 65'536 : stated;
  const int64_t pages = HeaderField(header, 28, 4);
  return file_bytes < pages * page_bytes && file_bytes % page_bytes != 0;
}

struct SqliteCloser {
  void operator()(sqlite3* database) const { sqlite3_close(database); }
  void operator()(sqlite3_stmt* statement) const { sqlite3_finalize(statement); }
};

std::string QuotedIdentifier(std::string_view name) {
  std::string quoted = "\"";
  for (const char byte : name) quoted.append(byte == '"' ? 2 : 1, byte);
  return quoted + '"';
}

// A table or a view of a SQLite file, which is only read.
class SqliteTable final : public RawTable {
 public:
  SqliteTable(ByteStream bytes, TableRequest request)
      : bytes_(std::move(bytes)), request_(std::move(request)) {}

  Status Start() {
    REACHDB_TRY(Connect());
    if (LooksLikeSqlite(bytes_.window()) && EndsInsidePage(bytes_.window(), FileBytes())) {
      return bytes_.Fault("this SQLite file is cut short", "copy or download it again");
    }
    LimitSteps();
    REACHDB_ASSIGN(table_, ChooseTable());
    REACHDB_TRY(Prepare("SELECT * FROM " + QuotedIdentifier(table_)));
    for (int i = 0; i < sqlite3_column_count(statement_.get()); ++i) {
      names_.emplace_back(sqlite3_column_name(statement_.get(), i));
    }
    return {};
  }

  const std::vector<std::string>& names() const override { return names_; }

  Result<bool> Advance() override {
    ++row_;
    return Step();
  }

  ColumnType Read(size_t column, ColumnType wanted, Value& value) override {
    const int index = static_cast<int>(column);
    const int type = sqlite3_column_type(statement_.get(), index);
    if (type == SQLITE_NULL) return ReadTyped(Value(), wanted, value);
    if (type == SQLITE_INTEGER)
      return ReadTyped(sqlite3_column_int64(statement_.get(), index), wanted, value);
    if (type != SQLITE_FLOAT) return ReadTyped(TextAt(index, type == SQLITE_BLOB), wanted, value);
    const double number = sqlite3_column_double(statement_.get(), index);
    if (!std::isfinite(number)) return ReadTyped(number > 0 ? "Inf" : "-Inf", wanted, value);
    ReadTyped(number, wanted, value);
    return value.is_number() ? ColumnType::kNumber : ColumnType::kString;
  }

  // A row's number stands for its line.
  Place PlaceOf(std::optional<size_t> /*column*/) const override {
    return {.file = bytes_.name() + "#" + table_, .line = row_};
  }

 private:
  // A file that cannot be opened again by its name is held in memory.
  Status Connect() {
    const bool in_memory = request_.path.empty();
    // The prefix keeps SQLite from reading the name as a URI.
    const std::string path = request_.path.starts_with('/') ? request_.path : "./" + request_.path;
    sqlite3* database = nullptr;
    const int outcome = sqlite3_open_v2(in_memory ? ":memory:" : path.c_str(), &database,
                                        SQLITE_OPEN_READONLY | SQLITE_OPEN_NOMUTEX, nullptr);
    database_.reset(database);
    if (outcome != SQLITE_OK) return Failure();
    sqlite3_db_config(database, SQLITE_DBCONFIG_TRUSTED_SCHEMA, 0, nullptr);
    sqlite3_limit(database, SQLITE_LIMIT_LENGTH, kMaxValueBytes);
    return in_memory ? LoadImage() : Status();
  }

  int64_t FileBytes() const {
    struct stat file{};
    const bool on_disk = !request_.path.empty() && stat(request_.path.c_str(), &file) == 0;
    return on_disk ? file.st_size : static_cast<int64_t>(image_.size());
  }

  void LimitSteps() {
    steps_left_ = kFreeSqliteSteps + kSqliteStepsPerByte * FileBytes();
    const auto spend = [](void* steps_left) {
      return (*static_cast<int64_t*>(steps_left) -= kSqliteStepsPerCheck) < 0 ? 1 : 0;
    };
    sqlite3_progress_handler(database_.get(), kSqliteStepsPerCheck, spend, &steps_left_);
  }

  Status LoadImage() {
    constexpr size_t kJournalModeOffset = 18;
    REACHDB_ASSIGN(image_, bytes_.Peek(kMaxHeldFileBytes + 1));
    if (image_.size() > kMaxHeldFileBytes) {
      return bytes_.Fault(fmt::format("a compressed or piped SQLite file has a limit of {} MiB",
                                      kMaxHeldFileBytes >> 20),
                          "unpack it into a file first");
    }
    // An image cannot be in write-ahead mode.
    if (image_.size() > kJournalModeOffset + 2) image_.replace(kJournalModeOffset, 2, "\1\1");
    const auto size = static_cast<sqlite3_int64>(image_.size());
    const int outcome = sqlite3_deserialize(database_.get(), "main",
                                            reinterpret_cast<unsigned char*>(image_.data()), size,
                                            size, SQLITE_DESERIALIZE_READONLY);
    return outcome == SQLITE_OK ? Status() : Failure();
  }

  Result<std::string> ChooseTable() {
    REACHDB_TRY(
        Prepare("SELECT name FROM sqlite_master WHERE type IN ('table', 'view') "
                "AND name NOT GLOB 'sqlite_*' ORDER BY name"));
    std::vector<std::string> tables;
    while (true) {
      REACHDB_ASSIGN(const bool more, Step());
      if (!more) break;
      tables.push_back(TextAt(0, false));
    }
    if (tables.empty()) return bytes_.Fault("this SQLite file has no tables");
    if (request_.part.empty() && tables.size() == 1) return tables[0];
    if (const std::optional<size_t> found = FindName(tables, request_.part)) return tables[*found];
    return bytes_.Fault(request_.part.empty() ? "this SQLite file has several tables"
                                              : "there is no table " + Quoted(request_.part),
                        fmt::format("name one of {} as FILE#TABLE", ListNames(tables)));
  }

  Status Prepare(const std::string& sql) {
    sqlite3_stmt* statement = nullptr;
    const int outcome = sqlite3_prepare_v2(database_.get(), sql.c_str(), -1, &statement, nullptr);
    statement_.reset(statement);
    return outcome == SQLITE_OK ? Status() : Failure();
  }

  Result<bool> Step() {
    const int outcome = sqlite3_step(statement_.get());
    if (outcome != SQLITE_ROW && outcome != SQLITE_DONE) return Failure();
    return outcome == SQLITE_ROW;
  }

  std::string TextAt(int index, bool is_blob) {
    const void* const data = is_blob ? sqlite3_column_blob(statement_.get(), index)
                                     : sqlite3_column_text(statement_.get(), index);
    const std::string_view bytes(
        static_cast<const char*>(data),
        static_cast<size_t>(sqlite3_column_bytes(statement_.get(), index)));
    if (!is_blob && ValidUtf8Length(bytes) == bytes.size()) return std::string(bytes);
    if (!std::exchange(is_blob ? noted_blob_ : noted_code_page_, true)) {
      request_.Note({is_blob ? "a blob is read as a string of hexadecimal digits"
                             : "text that is not UTF-8 is read as Windows-1252",
                     {},
                     PlaceOf(std::nullopt)});
    }
    if (!is_blob) return RepairedUtf8(bytes);
    std::string digits;
    for (const char byte : bytes) digits += fmt::format("{:02x}", static_cast<unsigned char>(byte));
    return digits;
  }

  Error Failure() const {
    if (steps_left_ < 0) {
      return bytes_.Fault(
          fmt::format("reading {} passes the limit of {} steps of SQLite, and {} for each byte",
                      Quoted(table_), kFreeSqliteSteps, kSqliteStepsPerByte),
          "if this view does end, store it first with CREATE TABLE ... AS SELECT");
    }
    return bytes_.Fault(
        fmt::format("SQLite cannot read this file: {}", sqlite3_errmsg(database_.get())));
  }

  ByteStream bytes_;
  TableRequest request_;
  std::string image_;
  std::unique_ptr<sqlite3, SqliteCloser> database_;
  std::unique_ptr<sqlite3_stmt, SqliteCloser> statement_;
  std::string table_;
  std::vector<std::string> names_;
  size_t row_ = 0;
  int64_t steps_left_ = 0;
  bool noted_blob_ = false;
  bool noted_code_page_ = false;
};

}  // namespace

bool LooksLikeSqlite(std::string_view start) {
  return start.starts_with(std::string_view("SQLite format 3\0", 16));
}

OpenedTable OpenSqlite(ByteStream bytes, const TableRequest& request) {
  auto table = std::make_unique<SqliteTable>(std::move(bytes), request);
  REACHDB_TRY(table->Start());
  return {std::move(table)};
}

}  // namespace reachdb

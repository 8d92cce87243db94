#include <kindred/io/output_folder.hpp>

#include <filesystem>
#include <fstream>
#include <map>
#include <sstream>
#include <stdexcept>
#include <string>

#if __has_include(<sys/resource.h>)
#include <sys/resource.h>
#include <csignal>
#endif

#include "io/scratch_folder.hpp"
#include "support/catch.hpp"

namespace output_folder_test {

namespace fs = std::filesystem;
using kindred::io::OutputFolder;
using kindred::io::WriteError;
using Files = std::map<std::string, std::string>;

Files files_in(const fs::path& folder) {
  Files files;
  for (const auto& entry : fs::directory_iterator(folder)) {
    std::ostringstream content;
    if (entry.is_regular_file()) content << std::ifstream(entry.path()).rdbuf();
    files[entry.path().filename().string()] = content.str();
  }
  return files;
}

auto saying(const std::string& text) {
  return [text](std::ostream& out) { out << text; };
}

TEST_CASE("OutputFolder replaces files on commit and not before", "[io]") {
  const ScratchFolder scratch;
  std::ofstream(scratch.path() / "a") << "old";
  std::ofstream(scratch.path() / "other") << "kept";
  OutputFolder folder(scratch.path());
  folder.write("a", saying("draft"));
  folder.write("a", saying("new"));
  folder.write("b", saying("added"));
  CHECK(files_in(scratch.path()).at("a") == "old");
  CHECK_FALSE(fs::exists(scratch.path() / "b"));
  folder.commit();
  CHECK(files_in(scratch.path()) == Files{{"a", "new"}, {"b", "added"}, {"other", "kept"}});
}

TEST_CASE("OutputFolder commits a file in another folder together with its own", "[io]") {
  const ScratchFolder scratch;
  const ScratchFolder elsewhere;
  std::ofstream(elsewhere.path() / "fit") << "old";
  OutputFolder folder(scratch.path());
  CHECK_THROWS_AS(folder.write_at(elsewhere.path() / "absent" / "fit", saying("new")), WriteError);
  folder.write_at(elsewhere.path() / "fit", saying("new"));
  folder.write("a", saying("new"));
  if (GENERATE(false, true)) {
    fs::create_directory(scratch.path() / "a");
    CHECK_THROWS_AS(folder.commit(), WriteError);
    CHECK(files_in(elsewhere.path()) == Files{{"fit", "old"}});
  } else {
    folder.commit();
    CHECK(files_in(elsewhere.path()) == Files{{"fit", "new"}});
    CHECK(files_in(scratch.path()) == Files{{"a", "new"}});
  }
}

TEST_CASE("OutputFolder keeps the folders it made only after a commit", "[io]") {
  const ScratchFolder scratch;
  const bool commit = GENERATE(false, true);
  {
    OutputFolder folder(scratch.path() / "x" / "y" / "");
    folder.write("a", saying("new"));
    if (commit) folder.commit();
  }
  CHECK(fs::exists(scratch.path() / "x" / "y" / "a") == commit);
  CHECK(fs::is_empty(scratch.path()) != commit);
}

TEST_CASE("OutputFolder passes on a writer's exception and keeps earlier output", "[io]") {
  const ScratchFolder scratch;
  std::ofstream(scratch.path() / "a") << "old";
  {
    OutputFolder folder(scratch.path());
    folder.write("a", saying("new"));
    CHECK_THROWS_AS(folder.write("b", [](std::ostream&) { throw std::domain_error("stop"); }),
                    std::domain_error);
  }
  CHECK(files_in(scratch.path()) == Files{{"a", "old"}});
}

TEST_CASE("OutputFolder puts earlier files back when a commit fails part way", "[io]") {
  const ScratchFolder scratch;
  std::ofstream(scratch.path() / "a") << "old a";
  std::ofstream(scratch.path() / "c") << "old c";
  OutputFolder folder(scratch.path());
  folder.write("a", saying("new"));
  folder.write("b", saying("new"));
  // After so many, files wait under a name, by which one can be taken away.
  for (int i = 0; i < 32; ++i) folder.write(std::to_string(i), saying("new"));
  folder.write("c", saying("lost"));
  for (const auto& [name, content] : files_in(scratch.path())) {
    if (content == "lost") fs::remove(scratch.path() / name);
  }
  CHECK_THROWS_AS(folder.commit(), WriteError);
  CHECK(files_in(scratch.path()) == Files{{"a", "old a"}, {"c", "old c"}});
}

TEST_CASE("OutputFolder refuses places where it cannot write", "[io]") {
  const ScratchFolder scratch;
  std::ofstream(scratch.path() / "file") << "old";
  CHECK_THROWS_WITH(OutputFolder(scratch.path() / "file" / "out"), mentions("is a file, not a folder"));
  CHECK_THROWS_AS(OutputFolder(""), WriteError);

  const fs::path locked = scratch.path() / "locked";
  fs::create_directory(locked);
  OutputFolder folder(scratch.path());
  CHECK_THROWS_WITH(folder.write("locked", saying("")), mentions("a folder has that name"));
  CHECK_THROWS_AS(folder.write("../a", saying("")), kindred::InvalidInput);

  fs::permissions(locked, fs::perms::owner_read | fs::perms::owner_exec);
  const bool permissions_apply = !std::ofstream(locked / "probe");  // Not to root.
  if (permissions_apply) CHECK_THROWS_WITH(OutputFolder(locked), mentions("Permission denied"));
  fs::permissions(locked, fs::perms::owner_all);
}

#if __has_include(<sys/resource.h>)

/// Makes writes fail past a size, as they do on a full disk.
class FileSizeLimit {
 public:
  explicit FileSizeLimit(rlim_t bytes) : handler_(std::signal(SIGXFSZ, SIG_IGN)) {
    getrlimit(RLIMIT_FSIZE, &earlier_);
    const rlimit limit{bytes, earlier_.rlim_max};
    setrlimit(RLIMIT_FSIZE, &limit);
  }
  FileSizeLimit(const FileSizeLimit&) = delete;
  FileSizeLimit& operator=(const FileSizeLimit&) = delete;
  ~FileSizeLimit() {
    setrlimit(RLIMIT_FSIZE, &earlier_);
    std::signal(SIGXFSZ, handler_);
  }

 private:
  void (*handler_)(int);
  rlimit earlier_{};
};

TEST_CASE("OutputFolder reports a write that runs out of room", "[io]") {
  const ScratchFolder scratch;
  std::ofstream(scratch.path() / "a") << "old";
  // The small file fails only when it is closed.
  const std::string content(GENERATE(100U, 100'000U), 'x');
  const auto replace = [&] {
    const FileSizeLimit limit(10);
    OutputFolder folder(scratch.path());
    folder.write("a", saying(content));
    folder.commit();
  };
  CHECK_THROWS_WITH(replace(), mentions("a\": File too large"));
  CHECK(files_in(scratch.path()) == Files{{"a", "old"}});
}

TEST_CASE("OutputFolder keeps a private file private", "[io]") {
  const ScratchFolder scratch;
  const auto private_file = fs::perms::owner_read | fs::perms::owner_write;
  std::ofstream(scratch.path() / "a") << "old";
  fs::permissions(scratch.path() / "a", private_file);
  OutputFolder folder(scratch.path());
  folder.write("a", saying("new"));
  folder.commit();
  CHECK(fs::status(scratch.path() / "a").permissions() == private_file);
}

TEST_CASE("OutputFolder hides what will replace a private file and keeps its owner and group", "[io]") {
  const ScratchFolder scratch;
  const fs::path file = scratch.path() / "a";
  std::ofstream(file) << "old";
  fs::permissions(file, fs::perms(0640));
  const bool is_root = ::chown(file.c_str(), 1234, 4321) == 0;
  OutputFolder folder(scratch.path());
  for (int i = GENERATE(0, 32); i > 0; --i) folder.write(std::to_string(i), saying(""));
  folder.write("a", saying("secret"));
  for (const auto& [name, content] : files_in(scratch.path())) {
    if (content == "secret") CHECK(fs::status(scratch.path() / name).permissions() == fs::perms(0600));
  }
  folder.commit();
  struct stat now{};
  REQUIRE(::stat(file.c_str(), &now) == 0);
  CHECK((now.st_mode & 0777U) == 0640);
  if (is_root) CHECK((now.st_uid == 1234 && now.st_gid == 4321));
}

TEST_CASE("OutputFolder writes through symbolic links", "[io]") {
  const ScratchFolder scratch;
  const ScratchFolder elsewhere;
  if (GENERATE(false, true)) std::ofstream(elsewhere.path() / "real") << "old";
  fs::create_symlink("real", elsewhere.path() / "link");
  fs::create_symlink(elsewhere.path() / "link", scratch.path() / "a");
  fs::create_symlink("loop", scratch.path() / "loop");
  OutputFolder folder(scratch.path());
  CHECK_THROWS_AS(folder.write("loop", saying("")), WriteError);
  folder.write("a", saying("new"));
  folder.commit();
  CHECK(fs::is_symlink(scratch.path() / "a"));
  CHECK(files_in(elsewhere.path()) == Files{{"link", "new"}, {"real", "new"}});
}

TEST_CASE("OutputFolder removes what a killed run left but not what a live one needs", "[io]") {
  const ScratchFolder scratch;
  const fs::path temporary = scratch.path() / ".kindred-1-2.tmp";
  std::ofstream(scratch.path() / "other.tmp") << "kept";
  {
    const OutputFolder live(scratch.path());
    std::ofstream(temporary) << "draft";
    const OutputFolder second(scratch.path());
    CHECK(fs::exists(temporary));
  }
  const OutputFolder later(scratch.path());
  CHECK(files_in(scratch.path()) == Files{{"other.tmp", "kept"}});
}

#endif

}  // namespace output_folder_test

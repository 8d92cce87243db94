#include <kindred/io/read_csv.hpp>

#include <cstddef>
#include <istream>
#include <sstream>
#include <streambuf>
#include <string>
#include <utility>

#include "io/csv_support.hpp"
#include "support/catch.hpp"

namespace read_csv_limits_test {

using csv_support::columns;
using csv_support::refusal;

class Endless : public std::streambuf {
 public:
  explicit Endless(std::string piece) : piece_(std::move(piece)) {}
  std::size_t served = 0;

 private:
  int_type underflow() override {
    served += piece_.size();
    setg(piece_.data(), piece_.data(), piece_.data() + piece_.size());
    return traits_type::to_int_type(piece_[0]);
  }
  std::string piece_;
};

TEST_CASE("read_csv accepts input at each limit and refuses it just past", "[io]") {
  const std::string file = "group,value\r\nA,1\r\nB,2\r\n";
  auto options = columns();
  options.limits = {.bytes = file.size(), .rows = 3, .line_bytes = 11, .groups = 2};
  CHECK(csv_support::read(file, options).groups.size() == 2);

  using Limits = kindred::io::CsvLimits;
  const auto past = [&](std::size_t Limits::* limit) {
    auto lowered = options;
    --(lowered.limits.*limit);
    return refusal(file, lowered);
  };
  CHECK_THAT(past(&Limits::bytes), mentions("limit of 22 bytes"));
  CHECK_THAT(past(&Limits::rows), mentions("limit of 2 rows"));
  CHECK_THAT(past(&Limits::line_bytes), mentions("line 1 is over the limit of 10 bytes"));
  CHECK_THAT(past(&Limits::groups), mentions("line 3: \"B\" is over the limit of 1 group"));
}

TEST_CASE("read_csv stops early on an endless stream", "[io]") {
  Endless source(GENERATE(as<std::string>{}, "A,1\n", "no line end "));
  std::istream in(&source);
  auto options = columns();
  options.limits.rows = 1000;
  CHECK_THROWS_WITH(kindred::io::read_csv(in, options), mentions("over the limit"));
  CHECK(source.served < 2 * options.limits.line_bytes);
}

TEST_CASE("read_csv can be cancelled", "[io]") {
  Endless source("A,1\n");
  std::istream in(&source);
  auto options = columns();
  options.cancelled = [&source] { return source.served > 100'000; };
  CHECK_THROWS_AS(kindred::io::read_csv(in, options), kindred::Cancelled);
  CHECK(source.served < 200'000);
}

TEST_CASE("read_csv tells the end of a stream from its failure", "[io]") {
  std::istringstream throwing("group,value\nA,1\n");
  throwing.exceptions(std::ios::failbit | std::ios::badbit);
  CHECK(kindred::io::read_csv(throwing, columns()).groups.size() == 1);
  std::istream broken(nullptr);
  CHECK_THROWS_WITH(kindred::io::read_csv(broken, columns()), mentions("could not be read"));
}

TEST_CASE("read_csv decodes a surrogate pair that straddles two blocks", "[io]") {
  std::u16string units = u"group,value\n";
  units.resize(32'767, u'\n');
  const auto data = csv_support::read(csv_support::utf16(units + u"\U0001F600,1\n", false));
  CHECK(data.groups.name(0) == "\xF0\x9F\x98\x80");
}

}  // namespace read_csv_limits_test

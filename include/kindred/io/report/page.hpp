// The report's head and style sheet, and the small pieces of HTML that its sections share.
#pragma once

#include <cstddef>
#include <initializer_list>
#include <string>
#include <string_view>

#include <kindred/io/digest.hpp>
#include <kindred/io/plot/density_charts.hpp>
#include <kindred/io/plot/text.hpp>

namespace kindred::detail::report {

// Charts are drawn at about a phone's width and scaled up a little, so their text is never small.
inline io::ChartOptions small_chart() { return {.width = 360, .height = 290}; }

// subgrid lines up the plots of a row under captions of unequal length.
inline constexpr std::string_view style_sheet = R"(
:root{color-scheme:only light}
*{box-sizing:border-box}
body{max-width:1320px;margin:0 auto;padding:12px 12px 48px;background:#fff;color:#222;
font:16px/1.5 Arial,Helvetica,sans-serif;overflow-wrap:anywhere;-webkit-text-size-adjust:100%}
@media(min-width:700px){body{padding:20px 32px 64px}}
h1{font-size:1.7em;line-height:1.25;margin:.3em 0}
h2{font-size:1.3em;margin:1.5em 0 .4em;padding-bottom:.15em;border-bottom:1px solid #ccc}
h3,h4,h5,h6{font-size:1em;margin:1.2em 0 .4em}
h3{font-size:1.15em}
p,ul{max-width:52em;margin:.5em 0}
ul{padding-left:1.3em}
a{color:#005a8e}
nav{display:flex;flex-wrap:wrap;gap:.2em 1.2em;margin:.5em 0}
small{font-size:14px;font-weight:normal;color:#555}
#warnings{margin:1em 0;padding:.6em 1em;background:#fff5e0;border-left:5px solid #e69f00}
#notes{margin:1em 0;padding:.6em 1em;background:#f3f7fa;border-left:5px solid #56b4e9}
#warnings h2,#notes h2{margin:0;border:0}
figure{margin:0;min-width:0;break-inside:avoid}
figure>svg{display:block;width:100%;height:auto;max-width:480px}
.wide{margin:16px 0}
.wide>svg{display:none;max-width:none}
@media(max-width:659.9px){.wide>svg:nth-of-type(1){display:block;max-width:480px}}
@media(min-width:660px) and (max-width:1119.9px){.wide>svg:nth-of-type(2){display:block}}
@media(min-width:1120px){.wide>svg:nth-of-type(3){display:block}}
.charts,.panels{display:grid;gap:20px;margin:12px 0}
.charts{grid-template-columns:repeat(auto-fill,minmax(min(340px,100%),1fr))}
.panels{grid-template-columns:repeat(auto-fill,minmax(min(280px,100%),1fr))}
.panel{display:grid;grid-row:span 2;grid-template-rows:subgrid;grid-template-columns:100%;gap:2px}
.panel:target figcaption{background:#fff5e0}
figcaption{line-height:1.35;align-self:end}
figcaption small{display:block}
.branch .branch{padding-left:8px;border-left:2px solid #ddd}
.scroll{overflow-x:auto}
table{border-collapse:collapse;font-size:14px;font-variant-numeric:tabular-nums}
th,td{padding:3px 10px;text-align:right;border-bottom:1px solid #e4e4e4}
td{white-space:nowrap}
thead th{vertical-align:bottom;border-bottom:2px solid #666;overflow-wrap:normal}
tr>:first-child,.words{text-align:left;white-space:normal;min-width:7em;max-width:22em}
tbody th{font-weight:normal}
tbody tr:hover{background:#f3f7fa}
#summary tr>:first-child{position:sticky;left:0;background:#fff}
#summary a{display:block;width:max-content;max-width:min(20em,36vw)}
.narrow{display:none}
@media(max-width:800px){.narrow{display:inline}th,td{padding:3px 6px}}
#settings td{text-align:left;white-space:normal}
)";

inline void append(std::string& html, std::initializer_list<std::string_view> pieces) {
  for (const std::string_view piece : pieces) html += piece;
}

/// A caller's text, isolated so that right-to-left names do not reorder the words around them.
inline std::string name_html(std::string_view name) {
  return name.empty() ? "(no name)" : "<bdi>" + drawing::escaped(name) + "</bdi>";
}

inline std::string panel_id(std::size_t group) { return "group-" + text(group + 1); }

inline void add_head(std::string& html, const io::Digest& digest) {
  append(html, {R"(<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width,initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>)",
                drawing::escaped(digest.title), "</title>\n<style>", style_sheet, "</style></head>\n"});
}

inline void open_section(std::string& html, std::string_view id, std::string_view heading) {
  append(html, {"<section id=\"", id, "\"><h2>", heading, "</h2>\n"});
}

inline void open_figure(std::string& html, std::string_view role, std::string_view id, std::string_view title,
                        std::string_view caption) {
  append(html, {"<figure class=\"", role, "\" id=\"", id, "\"><figcaption><b>", title, "</b><small>", caption,
                "</small></figcaption>"});
}

inline void add_chart(std::string& html, std::string_view id, std::string_view title,
                      std::string_view caption, const io::Figure& figure) {
  open_figure(html, "chart", id, title, caption);
  append(html, {figure.svg(), "</figure>\n"});
}

/// A chart of the page's whole width. Scaling one drawing would make its text too small or too large, so
/// `draw(width)` makes one each for a phone, a tablet and a laptop, and the style sheet shows one.
template <class Draw>
void add_wide_chart(std::string& html, std::string_view id, std::string_view title, std::string_view caption,
                    const Draw& draw) {
  open_figure(html, "chart wide", id, title, caption);
  for (const double width : {360, 720, 1200}) html += draw(width).svg();
  html += "</figure>\n";
}

}  // namespace kindred::detail::report

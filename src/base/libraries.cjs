// Libraries that most runs never use, each loaded at its first call. This file is CommonJS because a plain
// `require` is the one way to load late that needs no `await` and that a bundler can follow.
module.exports = {
  diff: () => require("diff"),
  dotenv: () => require("dotenv"),
  iconv: () => require("iconv-lite"),
  markdownIt: () => require("markdown-it"),
  yaml: () => require("yaml"),
};

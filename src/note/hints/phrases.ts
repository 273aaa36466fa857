// Pieces of the patterns that read the words around a name, as a mention holds them.

export const anyOf = (...patterns: string[]): RegExp => new RegExp(patterns.join("|"));

export const WELCOME = "(?<!you're |are |very |most )welcome";
export const HELLO = `(hi|hello|hey|hiya|howdy|${WELCOME}( back)?|(good |(?<=^|, ))(morning|afternoon|evening))`;
export const THANKS = "(thanks|thank you|cheers)";
export const LEAD_IN =
  "(and|so|but|well|oh|ok|okay|alright|right|now|yes|yeah|no|sure|sorry|also|then|actually)";
/** Where a statement of one's own can begin, unlike after "if" or "she thinks". */
export const CLAUSE = `(^|, )(${LEAD_IN} )?(${HELLO} ((there|all|everyone|everybody|guys) )?)?`;
export const GREETING = anyOf(`\\b${HELLO}\\b`, "\\bto meet you\\b");

export const THIS_IS = anyOf(`${CLAUSE}(this is|it's)$`);

// The functions that a compiled program calls, as ES5 that Espruino runs. A program gets only those
// that it uses. The names with two underscores and their arguments are TypeScript's.

/** The global in which a program that can end counts the timeouts and promises that it waits for. */
export const PENDING = 'spindownPending';

/**
 * TypeScript turns an async function into a `switch` over `state.label` that returns an instruction:
 * 2 return, 3 go to a label, 4 await, 7 leave a `finally`. Here 0 goes on, and 1 throws. Each of
 * `state.trys` holds the labels of a `try`, its `catch`, its `finally` and its end; the instruction
 * that a `finally` has put off is kept behind them.
 *
 * No handler returns a promise, so an endless loop builds no chain.
 */
const AWAITER = `function __awaiter(self, parameters, unused, begin) {
  return new Promise(function (resolve, reject) {
    var body = begin.apply(self, parameters || []), sent;
    var state = { label: 0, trys: [], sent: function () { return sent; } };
    function resume(value) { step(0, value); }
    function fail(error) { step(1, error); }
    function step(instruction, value) {
      var block;
      while (instruction != 4) {
        block = instruction && state.trys.pop();
        if (instruction == 7) {
          instruction = block[4];
          value = block[5];
          continue;
        }
        if (instruction == 3 && (!block || (value > block[0] && value < block[3]))) state.label = value;
        else if (block) {
          if (instruction == 1 && state.label < block[1]) state.label = block[1];
          else if (state.label < block[2]) {
            state.label = block[2];
            block[4] = instruction;
            block[5] = value;
          } else continue;
        } else if (instruction) return (instruction == 1 ? reject : resolve)(value);
        if (block) state.trys.push(block);
        sent = value;
        try {
          value = body.call(self, state);
          instruction = value[0];
          value = value[1];
        } catch (error) {
          instruction = 1;
          value = error;
        }
      }
      state.label++;
      Promise.resolve(value).then(resume, fail);
    }
    step(0);
  });
}`;

export const HELPERS: Record<string, string> = {
  __awaiter: AWAITER,
  __generator: 'function __generator(self, body) { return body; }',
  __assign: 'var __assign = Object.assign;',
  __extends: `function __extends(child, parent) {
    Object.keys(parent).forEach(function (key) { if (key != "prototype") child[key] = parent[key]; });
    child.prototype = Object.create(parent.prototype);
    child.prototype.constructor = child;
  }`,
  __rest: `function __rest(object, taken) {
    var rest = {};
    Object.keys(object).forEach(function (key) { if (taken.indexOf(key) < 0) rest[key] = object[key]; });
    return rest;
  }`,
  __spreadArray: `function __spreadArray(first, more) {
    var all = [], i;
    for (i = 0; i < first.length; i++) all.push(first[i]);
    for (i = 0; i < more.length; i++) all.push(more[i]);
    return all;
  }`,
  // The Espruino Pico's own makes 2147483648.000002 of 2 ** 31.
  __pow: `function __pow(base, exponent) {
    if (exponent !== exponent >>> 0) return Math.pow(base, exponent);
    for (var power = 1; exponent; exponent >>>= 1, base *= base) if (exponent & 1) power *= base;
    return power;
  }`,
  // Espruino's functions have no name to set.
  __setFunctionName: 'function __setFunctionName(named) { return named; }',
  // Espruino's own `catch` turns a promise that is fulfilled already into a rejected one.
  __catch: `function __catch(promise, rejected) {
    return promise.then(function (value) { return value; }, rejected);
  }`,
  __countedThen: `function __countedThen(promise, fulfilled, rejected) {
    global.${PENDING}++;
    return promise.then(
      function (value) { global.${PENDING}--; return fulfilled ? fulfilled(value) : value; },
      function (error) { global.${PENDING}--; return rejected ? rejected(error) : Promise.reject(error); }
    );
  }`,
  __countedTimeout: `function __countedTimeout(callback, milliseconds) {
    var values = [].slice.call(arguments, 2);
    global.${PENDING}++;
    return setTimeout(function () { global.${PENDING}--; callback.apply(this, values); }, milliseconds);
  }`,
};

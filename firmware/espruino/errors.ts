// Errors without a stack trace. Through minified code a trace says nothing, and Espruino takes 50 ms
// and a hundred variables to make one.

export function errorOf(message: string): Error {
  return Object.assign(Object.create(Error.prototype), { type: 'Error', message: message });
}

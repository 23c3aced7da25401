/** A fault in what the user gave or connected. Shown as one message, with no stack trace. */
export class UserError extends Error {}

/** The exit codes that are no run's verdict. A bad flag has the code that it has on the Go engine. */
export const EXIT = { done: 0, badFile: 1, badFlag: 2, broken: 3 } as const;

const ANSWER = 42;
method void unused() {}
method int f() when (false) { return ANSWER; }

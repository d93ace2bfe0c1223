# Every model of the library, with the verdicts that are known of its algorithm. Each bug is
# switched on at bounds where it shows. `bisimilar` is expected only where there is an argument
# for it, and `all` includes wait- and starvation-freedom only where the client is unbounded.
#
#     lockstep sweep library.yaml --out results
property: all
memory: 256M
time_limit: 5m

groups:
  - name: stacks
    groups:
      - models: ../models/treiber.lks
        bounds: 2/unbounded
        capacity: 2
        expect:
          &lock_free_only {safe: true, linearizable: true, lock_free: true, obstruction_free: true,
                           deadlock_free: true, wait_free: false, starvation_free: false}
      - models: ../models/hazard.lks
        bounds: 2/2
        expect:
          &lock_free {safe: true, linearizable: true, lock_free: true, obstruction_free: true,
                      deadlock_free: true}
      - models: ../models/hazard-revised.lks
        bounds: 2/2
        expect:
          &stuck {safe: true, bisimilar: false, linearizable: true, lock_free: false,
                  obstruction_free: false, deadlock_free: false}
      - models: ../models/treiber-aba.lks
        bounds: 2/3
        expect: &wrong {safe: true, bisimilar: false, linearizable: false}
      - models: ../models/treiber-tagged.lks
        groups:
          - {bounds: 2/3, expect: {<<: *lock_free, bisimilar: true}}
          - {bounds: 2/3, set: {TAGS: 1}, expect: *wrong}
          - {bounds: 2/4, values: 1, set: {TAGS: 2}, expect: &unsafe {safe: false}}
      - models: ../models/elimination-stack.lks
        groups:
          - {bounds: 2/2, expect: *lock_free}
          - bounds: 2/unbounded
            values: 1
            capacity: 1
            set: {COLLIDE_FIRST: true}
            expect: *lock_free_only
          - {bounds: 2/2, set: {COLLIDE_FIRST: true}, expect: *lock_free}
          - bounds: 2/2
            values: 1
            set: {COLLIDE_FIRST: true, PLAIN_WITHDRAW: true}
            expect: *wrong

  - name: queues
    groups:
      - models: ../models/ms-queue.lks
        bounds: 2/3
        values: 1
        expect: {<<: *lock_free, bisimilar: false}
      - models: ../models/two-lock-queue.lks
        groups:
          - bounds: 2/unbounded
            capacity: 2
            expect:
              <<: &deadlock_free_only {safe: true, linearizable: true, lock_free: false,
                                       obstruction_free: false, deadlock_free: true,
                                       wait_free: false, starvation_free: false}
              bisimilar: false
          - {bounds: 2/2, set: {FREE_NEW_DUMMY: true}, expect: *unsafe}
      - models: ../models/herlihy-wing-queue.lks
        groups:
          - {bounds: 2/3, expect: *stuck}
          - {bounds: 2/2, set: {REREAD_BACK: true}, expect: *wrong}
      - models: ../models/ring-queue.lks
        groups:
          - bounds: 2/unbounded
            expect:
              <<: &wait_free {safe: true, linearizable: true, lock_free: true,
                              obstruction_free: true, deadlock_free: true, wait_free: true,
                              starvation_free: true}
              bisimilar: true
          - {bounds: 2/1, set: {PUBLISH_FIRST: true}, expect: *wrong}
      - models: ../models/vyukov-queue.lks
        bounds: 2/2
        groups:
          - {expect: {<<: *lock_free, bisimilar: false, linearizable: false}}
          - set: {WAIT_FOR_SLOT: true}
            expect: &spinning {<<: *stuck, deadlock_free: true}

  - name: sets
    groups:
      - models: ../models/harris-michael-list.lks
        groups:
          - {bounds: 2/2, expect: *lock_free}
          - {bounds: 2/unbounded, values: 1, expect: *lock_free_only}
          - {bounds: 2/2, set: {SKIP_MARK: true}, expect: *wrong}
      - models: ../models/lazy-list.lks
        groups:
          - {bounds: 2/2, expect: {<<: *spinning, bisimilar: null}}
          - {bounds: 2/unbounded, values: 1, expect: *deadlock_free_only}
          - {bounds: 2/2, set: {IGNORE_MARKS: true}, expect: *wrong}

  - name: deques
    groups:
      - models: ../models/chase-lev-deque.lks
        groups:
          - {bounds: 2/3, expect: *lock_free}
          - {bounds: 3/2, values: 1, expect: *lock_free}
          - {bounds: 2/3, set: {MISSING_FENCE: true}, expect: *wrong}
      - models: ../models/obstruction-free-deque.lks
        bounds: 2/2
        values: 1
        expect: {<<: *stuck, obstruction_free: true}

  - name: registers
    groups:
      - models: ../models/four-slot-register.lks
        bounds: 2/unbounded
        groups:
          - {expect: *wait_free}
          - {set: {SILENT_READER: true}, expect: *unsafe}
      - models: ../models/rdcss.lks
        groups:
          - {bounds: 2/2, expect: *lock_free}
          - {bounds: 2/unbounded, values: 1, expect: *lock_free_only}
          - {bounds: 2/1, set: {NO_HELPING: true}, expect: *spinning}

  - name: counters
    values: 1
    bounds: 2/unbounded
    groups:
      - {models: ../models/counter-wait-free.lks, expect: *wait_free}
      - {models: ../models/counter-wait-free.lks, bounds: 2/2, set: {ATTEMPTS: 1}, expect: *wrong}
      - {models: ../models/counter-cas.lks, expect: {<<: *lock_free_only, bisimilar: true}}
      - models: ../models/counter-ticket-lock.lks
        groups:
          - {bounds: 3/unbounded, expect: {<<: *spinning, wait_free: false, starvation_free: true}}
          - {bounds: 3/1, set: {TICKETS: 2}, expect: *wrong}
      - models: ../models/counter-spin-lock.lks
        groups:
          - {expect: {<<: *deadlock_free_only, bisimilar: false}}
          - {bounds: 2/1, set: {TEST_THEN_SET: true}, expect: *wrong}
      - models: ../models/counter-mutex.lks
        groups:
          - {expect: {<<: *deadlock_free_only, bisimilar: true}}
          - {bounds: 2/3, set: {EARLY_RETURN: true}, expect: *stuck}
      - models: [../models/counter-stuck.lks, ../models/counter-waiting.lks]
        bounds: 2/2
        expect: *stuck

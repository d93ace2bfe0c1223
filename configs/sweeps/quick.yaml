# A one-minute tour: three correct objects, and two with a bug to look at in report.html.
#
#     lockstep sweep quick.yaml --out results
bounds: [2/1, 2/2, 2/3, 3/1]      # threads/ops
memory: 256M
time_limit: 5m
expect: {linearizable: true, lock_free: true}

groups:
  - name: correct
    models: [../models/treiber.lks, ../models/hazard.lks, ../models/ms-queue.lks]

  # Freed nodes are reused too early. It takes three calls a thread for that to show.
  - name: ABA
    models: ../models/treiber-aba.lks
    groups:
      - bounds: [2/1, 2/2]
      - bounds: 2/3
        expect: {linearizable: false}

  # A thread waits for another's hazard pointer to clear.
  - name: spinning
    models: ../models/hazard-revised.lks
    bounds: [2/2, 3/1]
    expect: {lock_free: false}

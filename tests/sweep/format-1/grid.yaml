models: flag.lks
bounds: [2/1, 2/2]
memory: 32M
expect: {linearizable: true}

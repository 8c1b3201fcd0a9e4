python:
  mclq_core:
    Ball:
      positional: [radius, size]
      keywords: [radius, size]
      required: [radius]
      defaults: {size: '2'}
      bases: []
      attributes: [high, low, radius, size]
      methods:
        clip:
          positional: [actions]
          keywords: [actions]
          required: [actions]
          defaults: {}
    Box:
      positional: [low, high]
      keywords: [low, high]
      required: [low, high]
      defaults: {}
      bases: []
      attributes: [high, low, radius, size]
      methods:
        clip:
          positional: [actions]
          keywords: [actions]
          required: [actions]
          defaults: {}
    Command:
      positional: [velocity, status, clearance, path, names, predicted, worst, margin, descent, person, used_lambda,
        used_clearance, fault]
      keywords: [velocity, status, clearance, path, names, predicted, worst, margin, descent, person, used_lambda,
        used_clearance, fault]
      required: [velocity, status, clearance, path, names, predicted, worst, margin]
      defaults: {descent: '''''', person: '''''', used_lambda: nan, used_clearance: nan, fault: ''''''}
      bases: []
      attributes: [clearance, descent, fault, margin, names, path, person, predicted, status, used_clearance, used_lambda,
        velocity, worst]
      methods: {}
    Game:
      positional: [dynamics, stage_cost, terminal_cost]
      keywords: [dynamics, stage_cost, terminal_cost, state_size, robot, human, horizon, people, parameters, intercept,
        constraints]
      required: [dynamics, stage_cost, state_size, robot, human, horizon]
      defaults: {terminal_cost: None, people: '1', parameters: None, intercept: None, constraints: None}
      bases: []
      attributes: [parameters]
      methods:
        assembly:
          positional: []
          keywords: []
          required: []
          defaults: {}
        expand:
          positional: [state, robot, human]
          keywords: [state, robot, human]
          required: [state, robot, human]
          defaults: {}
        rollout:
          positional: [state, robot, human]
          keywords: [state, robot, human]
          required: [state, robot, human]
          defaults: {}
        set:
          positional: []
          keywords: ['**']
          required: []
          defaults: {}
    GameError:
      bases: [ValueError, Exception, BaseException]
      attributes: []
      methods: {}
    Pilot:
      positional: [parameters]
      keywords: [parameters]
      required: []
      defaults: {parameters: None}
      bases: []
      attributes: [parameters]
      methods:
        from_parameters:
          positional: [parameters]
          keywords: [parameters]
          required: []
          defaults: {parameters: None}
        reset:
          positional: []
          keywords: []
          required: []
          defaults: {}
        step:
          positional: [t, drone, people]
          keywords: [t, drone, people, ages, drone_age, desired, hold]
          required: [t, drone, people]
          defaults: {ages: None, drone_age: '0.0', desired: None, hold: 'False'}
        tick_seconds:
          positional: [changes]
          keywords: [changes]
          required: []
          defaults: {changes: None}
        update:
          positional: [changes]
          keywords: [changes]
          required: [changes]
          defaults: {}
    Plan:
      positional: [robot, human, states, value, terms, seed_value, robot_acceptance, human_acceptance, iterations,
        regularisation, violation]
      keywords: [robot, human, states, value, terms, seed_value, robot_acceptance, human_acceptance, iterations,
        regularisation, violation]
      required: [robot, human, states, value, terms, seed_value, robot_acceptance, human_acceptance, iterations,
        regularisation]
      defaults: {violation: '0.0'}
      bases: []
      attributes: [human, human_acceptance, iterations, regularisation, robot, robot_acceptance, seed_value, states,
        terms, value, violation]
      methods: {}
    Solver:
      positional: [game]
      keywords: [game, margin, beta, outer, inner, seed, human_model, kl_sigma, algorithm]
      required: [game]
      defaults: {margin: inf, beta: '10.0', outer: '20', inner: '4', seed: '0', human_model: None, kl_sigma: None,
        algorithm: '''default'''}
      bases: []
      attributes: [game]
      methods:
        reset:
          positional: []
          keywords: []
          required: []
          defaults: {}
        solve:
          positional: [state, nominal]
          keywords: [state, nominal, deadline, shift, candidates]
          required: [state]
          defaults: {nominal: None, deadline: inf, shift: '1.0', candidates: None}
  mclq_core.games:
    crowd:
      positional: [people]
      keywords: [people, horizon]
      required: []
      defaults: {people: '1', horizon: '10'}
    driving:
      positional: []
      keywords: [horizon]
      required: []
      defaults: {horizon: '30'}
    manipulator:
      positional: []
      keywords: [horizon]
      required: []
      defaults: {horizon: '15'}
    point_mass:
      positional: []
      keywords: [horizon]
      required: []
      defaults: {horizon: '30'}
    pursuit:
      positional: []
      keywords: [horizon, hint]
      required: []
      defaults: {horizon: '30', hint: 'True'}
  mclq_core.humans:
    BEHAVIOURS:
      entries: [ignore, avoid, follow]
    ConstantVelocity:
      positional: [positions, interval]
      keywords: [positions, interval, smoothing]
      required: [positions, interval]
      defaults: {smoothing: '0.0'}
      bases: []
      attributes: []
      methods:
        __call__:
          positional: [state, robot]
          keywords: [state, robot]
          required: [state, robot]
          defaults: {}
        reset:
          positional: []
          keywords: []
          required: []
          defaults: {}
    NoisilyRational:
      positional: [game]
      keywords: [game, alpha, samples, seed]
      required: [game]
      defaults: {alpha: '7.5', samples: '32', seed: '0'}
      bases: []
      attributes: []
      methods:
        __call__:
          positional: [state, robot]
          keywords: [state, robot]
          required: [state, robot]
          defaults: {}
        act:
          positional: [state, robot]
          keywords: [state, robot]
          required: [state, robot]
          defaults: {}
        reset:
          positional: []
          keywords: []
          required: []
          defaults: {}
    StraightToGoal:
      positional: [positions, goals]
      keywords: [positions, goals, speed, dt]
      required: [positions, goals, speed, dt]
      defaults: {}
      bases: []
      attributes: []
      methods:
        __call__:
          positional: [state, robot]
          keywords: [state, robot]
          required: [state, robot]
          defaults: {}
    walker:
      positional: [behaviour, goal]
      keywords: [behaviour, goal, speed, dt]
      required: [behaviour]
      defaults: {goal: '(0, 0)', speed: '1.0', dt: '0.1'}
  mclq_core.baselines:
    Actions:
      positional: [robot, human, value]
      keywords: [robot, human, value]
      required: [robot, human, value]
      defaults: {}
      bases: [tuple]
      attributes: [human, robot, value]
      methods:
        count:
          positional: [value]
          keywords: []
          required: [value]
          defaults: {}
        index:
          positional: [value, start, stop]
          keywords: []
          required: [value]
          defaults: {start: '0', stop: '9223372036854775807'}
    IterativeLQ:
      positional: [game]
      keywords: [game, penalty, iterations, damping, sweeps]
      required: [game]
      defaults: {penalty: '0.0', iterations: '10', damping: '0.0', sweeps: '0'}
      bases: []
      attributes: []
      methods:
        reset:
          positional: []
          keywords: []
          required: []
          defaults: {}
        solve:
          positional: [state, nominal]
          keywords: [state, nominal, shift]
          required: [state]
          defaults: {nominal: None, shift: '1.0'}
    Mppi:
      positional: [game]
      keywords: [game, samples, noise, temperature, knots, seed]
      required: [game]
      defaults: {samples: '256', noise: '0.3', temperature: '1.0', knots: '4', seed: '0'}
      bases: []
      attributes: []
      methods:
        reset:
          positional: []
          keywords: []
          required: []
          defaults: {}
        solve:
          positional: [state, nominal]
          keywords: [state, nominal, shift]
          required: [state]
          defaults: {nominal: None, shift: '1.0'}
    upper_value:
      positional: [game, state, robot]
      keywords: [game, state, robot]
      required: [game, state]
      defaults: {robot: None}
  mclq_core.evaluation:
    INTRUSION_METRES: {value: 0.5}
    Flight:
      positional: [path, people, commands, step_seconds, escapes, score, heights, landed, landings]
      keywords: [path, people, commands, step_seconds, escapes, score, heights, landed, landings]
      required: [path, people, commands, step_seconds, escapes, score]
      defaults: {heights: <factory>, landed: <factory>, landings: '0'}
      bases: []
      attributes: [commands, escapes, heights, landed, landings, path, people, score, step_seconds]
      methods:
        summary:
          positional: []
          keywords: []
          required: []
          defaults: {}
    Score:
      positional: [parameters]
      keywords: [parameters]
      required: [parameters]
      defaults: {}
      bases: []
      attributes: []
      methods:
        add:
          positional: [drone, people]
          keywords: [drone, people]
          required: [drone]
          defaults: {people: ()}
        summary:
          positional: []
          keywords: []
          required: []
          defaults: {}
    fly:
      positional: [pilot, people]
      keywords: [pilot, people, duration, start, names, desired, seed, watch]
      required: [pilot, people]
      defaults: {duration: None, start: None, names: None, desired: None, seed: '0', watch: None}
    on_ticks:
      positional: [walks, span]
      keywords: [walks, span]
      required: [walks]
      defaults: {span: None}
    resample:
      positional: [rows, times]
      keywords: [rows, times]
      required: [rows, times]
      defaults: {}
  mclq_core.plugins:
    STEPS: {value: 12}
    STEP_SECONDS: {value: 0.1}
    TIMES:
      entries: [0.0, 0.1, 0.2, 0.30000000000000004, 0.4, 0.5, 0.6000000000000001, 0.7000000000000001, 0.8, 0.9,
        1.0, 1.1, 1.2000000000000002]
    Controller:
      positional: []
      keywords: ['*', '**']
      required: []
      defaults: {}
      bases: []
      attributes: []
      methods:
        plan:
          positional: [situation, parameters]
          keywords: [situation, parameters]
          required: [situation, parameters]
          defaults: {}
    Crowd:
      positional: [names, positions, velocities, past_velocities, stale, standing]
      keywords: [names, positions, velocities, past_velocities, stale, standing]
      required: [names, positions, velocities, past_velocities, stale, standing]
      defaults: {}
      bases: []
      attributes: [margins, names, past_velocities, positions, stale, standing, velocities]
      methods:
        nearest:
          positional: [distances]
          keywords: [distances]
          required: [distances]
          defaults: {}
    Estimate:
      positional: [time, elapsed, motion, last_command, crowd, desired]
      keywords: [time, elapsed, motion, last_command, crowd, desired]
      required: [time, elapsed, motion, last_command, crowd, desired]
      defaults: {}
      bases: []
      attributes: [crowd, desired, elapsed, last_command, motion, position, time, velocity]
      methods:
        distances:
          positional: []
          keywords: []
          required: []
          defaults: {}
    Goal:
      positional: [point, speed, radius, desired, passing]
      keywords: [point, speed, radius, desired, passing]
      required: []
      defaults: {point: '(0.0, 0.0)', speed: '0.0', radius: '0.0', desired: None, passing: 'False'}
      bases: []
      attributes: [desired, passing, point, radius, speed]
      methods:
        velocity:
          positional: [x, y]
          keywords: [x, y]
          required: [x, y]
          defaults: {}
    PluginError:
      bases: [ValueError, Exception, BaseException]
      attributes: []
      methods: {}
    Predictor:
      positional: []
      keywords: ['*', '**']
      required: []
      defaults: {}
      bases: []
      attributes: []
      methods:
        predict:
          positional: [time, crowd, parameters]
          keywords: [time, crowd, parameters]
          required: [time, crowd, parameters]
          defaults: {}
    Situation:
      positional: [time, elapsed, motion, last_command, crowd, desired, predicted, goal, margin, clearance, safety]
      keywords: [time, elapsed, motion, last_command, crowd, desired, predicted, goal, margin, clearance, safety]
      required: [time, elapsed, motion, last_command, crowd, desired, predicted, goal, margin, clearance, safety]
      defaults: {}
      bases: []
      attributes: [clearance, crowd, desired, elapsed, goal, last_command, margin, motion, position, predicted,
        safety, time, velocity]
      methods:
        distances:
          positional: []
          keywords: []
          required: []
          defaults: {}
    Task:
      positional: []
      keywords: ['*', '**']
      required: []
      defaults: {}
      bases: []
      attributes: []
      methods:
        goal:
          positional: [estimate, arrived, parameters]
          keywords: [estimate, arrived, parameters]
          required: [estimate, arrived, parameters]
          defaults: {}
    load:
      positional: [name]
      keywords: [name]
      required: [name]
      defaults: {}
    unhurried:
      positional: [seconds]
      keywords: [seconds]
      required: []
      defaults: {seconds: '10.0'}
instances:
  Game: [assembly, expand, horizon, human, human_size, parameters, people, robot, robot_size, rollout, set, state_size]
  Ball: [clip, high, low, radius, size]
  Box: [clip, high, low, radius, size]
  Solver: [beta, game, human_model, inner, kl_sigma, margin, outer, reset, seed, solve]
  IterativeLQ: [game, reset, solve]
  Mppi: [game, reset, seed, solve]
  Score: [add, closest_m, in_obstacle_m, intrusions, laps, outside_fence_m, summary]
  StraightToGoal: [goals]
  NoisilyRational: [act, game, reset, seed]
commands:
  demo:
    positional: []
    required: []
    flags:
      --duration: {low: 1, high: 1, choices: null, default: 60.0}
      --open: {low: 0, high: 0, choices: null}
      --manual: {low: 0, high: 0, choices: null}
      --json: {low: 0, high: 0, choices: null}
      --fault:
        low: 1
        high: 1
        choices: [planner-killed, planner-frozen, tracker-killed, bridge-terminated, bridge-killed, person-lost,
          person-jump, person-frozen, drone-pose-lost, drone-pose-jump, steamvr-quit, radio-lossy, radio-delayed,
          radio-dropout, radio-lost, deck-blinded, battery-low, nan-command, second-commander, cpu-overload]
      --params: {low: 1, high: 1, choices: null, repeatable: true}
      --set: {low: 1, high: 1, choices: null, repeatable: true}
      --pattern:
        low: 1
        high: 1
        choices: [clockwise, counter-clockwise, random, chase]
      --people: {low: 1, high: 1, choices: null}
      --walks: {low: 1, high: 1, choices: null}
      --no-record: {low: 0, high: 0, choices: null}
      --person: {low: 1, high: 1, choices: null, repeatable: true}
      --drone: {low: 1, high: 1, choices: null}
      --y-up: {low: 0, high: 0, choices: null}
      --z-up: {low: 0, high: 0, choices: null}
      --unit:
        low: 1
        high: 1
        choices: [m, cm, mm]
      --rate: {low: 1, high: 1, choices: null}
      --columns: {low: 1, high: 1, choices: null}
  takeoff:
    positional: []
    required: []
    flags:
      --namespace: {low: 1, high: 1, choices: null}
  land:
    positional: []
    required: []
    flags:
      --namespace: {low: 1, high: 1, choices: null}
  emergency:
    positional: []
    required: []
    flags:
      --namespace: {low: 1, high: 1, choices: null}
  console:
    positional: []
    required: []
    flags:
      --namespace: {low: 1, high: 1, choices: null}
      --port: {low: 1, high: 1, choices: null}
      --open: {low: 0, high: 0, choices: null}
  param:
    positional: ['#1']
    required: ['#1']
    flags:
      --namespace: {low: 1, high: 1, choices: null, default: /}
      '#1':
        commands:
          get:
            positional: ['#1']
            required: ['#1']
            flags:
              '#1': {low: 1, high: 1, choices: null}
          set:
            positional: ['#1', '#2']
            required: ['#1', '#2']
            flags:
              '#1': {low: 1, high: 1, choices: null}
              '#2': {low: 1, high: 1, choices: null}
          list:
            positional: ['#1']
            required: []
            flags:
              '#1':
                low: 0
                high: 1
                choices: [planner, bridge, tracker, world, gamepad, recorder, player]
  study:
    positional: ['#1']
    required: ['#1']
    flags:
      '#1':
        commands:
          plan:
            positional: ['#1']
            required: ['#1']
            flags:
              '#1': {low: 1, high: 1, choices: null}
              --params: {low: 1, high: 1, choices: null, repeatable: true}
              --json: {low: 0, high: 0, choices: null}
          run:
            positional: ['#1']
            required: ['#1']
            flags:
              '#1': {low: 1, high: 1, choices: null}
              --params: {low: 1, high: 1, choices: null, repeatable: true}
              --simulate: {low: 0, high: 0, choices: null}
              --participant: {low: 1, high: 1, choices: null}
              --again: {low: 1, high: 1, choices: null}
              --namespace: {low: 1, high: 1, choices: null}
              --port: {low: 1, high: 1, choices: null}
              --open: {low: 0, high: 0, choices: null}
          report:
            positional: ['#1']
            required: ['#1']
            flags:
              '#1': {low: 1, high: 1, choices: null}
              --ratings: {low: 1, high: 1, choices: null}
              --simulate: {low: 0, high: 0, choices: null}
              --json: {low: 0, high: 0, choices: null}
  replay:
    positional: ['#1']
    required: ['#1']
    flags:
      '#1': {low: 1, high: 1, choices: null}
      --person: {low: 1, high: 1, choices: null, repeatable: true}
      --drone: {low: 1, high: 1, choices: null}
      --y-up: {low: 0, high: 0, choices: null}
      --z-up: {low: 0, high: 0, choices: null}
      --unit:
        low: 1
        high: 1
        choices: [m, cm, mm]
      --rate: {low: 1, high: 1, choices: null}
      --columns: {low: 1, high: 1, choices: null}
      --json: {low: 0, high: 0, choices: null}
      --params: {low: 1, high: 1, choices: null, repeatable: true}
      --set: {low: 1, high: 1, choices: null, repeatable: true}
      --sweep: {low: 1, high: 1, choices: null, repeatable: true}
      --reproduce: {low: 0, high: 0, choices: null}
      --report: {low: 1, high: 1, choices: null}
  inspect:
    positional: ['#1']
    required: ['#1']
    flags:
      '#1': {low: 1, high: 1, choices: null}
      --person: {low: 1, high: 1, choices: null, repeatable: true}
      --drone: {low: 1, high: 1, choices: null}
      --y-up: {low: 0, high: 0, choices: null}
      --z-up: {low: 0, high: 0, choices: null}
      --unit:
        low: 1
        high: 1
        choices: [m, cm, mm]
      --rate: {low: 1, high: 1, choices: null}
      --columns: {low: 1, high: 1, choices: null}
      --json: {low: 0, high: 0, choices: null}
      --plot: {low: 1, high: 1, choices: null}
  calibrate-drone:
    positional: ['#1']
    required: ['#1']
    flags:
      '#1': {low: 1, high: 1, choices: null}
      --drone: {low: 1, high: 1, choices: null}
      --commands: {low: 1, high: 1, choices: null}
      --json: {low: 0, high: 0, choices: null}
  calibrate-margin:
    positional: ['#1']
    required: ['#1']
    flags:
      '#1': {low: 1, high: 1, choices: null}
      --coverage: {low: 1, high: 1, choices: null, default: 0.95}
      --params: {low: 1, high: 1, choices: null, repeatable: true}
      --set: {low: 1, high: 1, choices: null, repeatable: true}
      --person: {low: 1, high: 1, choices: null, repeatable: true}
      --drone: {low: 1, high: 1, choices: null}
      --y-up: {low: 0, high: 0, choices: null}
      --z-up: {low: 0, high: 0, choices: null}
      --unit:
        low: 1
        high: 1
        choices: [m, cm, mm]
      --rate: {low: 1, high: 1, choices: null}
      --columns: {low: 1, high: 1, choices: null}
      --json: {low: 0, high: 0, choices: null}
  trackers:
    positional: []
    required: []
    flags:
      --simulated: {low: 0, high: 0, choices: null}
  calibrate-room:
    positional: []
    required: []
    flags:
      --point: {low: 3, high: 3, choices: null, repeatable: true}
      --tracker: {low: 1, high: 1, choices: null}
      --file: {low: 1, high: 1, choices: null}
      --check: {low: 0, high: 0, choices: null}
      --simulated: {low: 0, high: 0, choices: null}
  check-room:
    positional: []
    required: []
    flags:
      --params: {low: 1, high: 1, choices: null, repeatable: true}
      --set: {low: 1, high: 1, choices: null, repeatable: true}
      --plot: {low: 1, high: 1, choices: null}
      --json: {low: 0, high: 0, choices: null}
  doctor:
    positional: []
    required: []
    flags:
      --params: {low: 1, high: 1, choices: null, repeatable: true}
      --set: {low: 1, high: 1, choices: null, repeatable: true}
  experiment:
    positional: ['#1']
    required: ['#1']
    flags:
      '#1':
        low: 1
        high: 1
        choices: [games, margin, models, study, clearance, chase, all]
      --quick: {low: 0, high: 0, choices: null}
      --out: {low: 1, high: 1, choices: null}
      --walks: {low: 1, high: 1, choices: null}
      --controller: {low: 1, high: 1, choices: null, repeatable: true}
      --set: {low: 1, high: 1, choices: null, repeatable: true}
      --jobs: {low: 1, high: 1, choices: null}
      --seed: {low: 1, high: 1, choices: null}
      --person: {low: 1, high: 1, choices: null, repeatable: true}
      --drone: {low: 1, high: 1, choices: null}
      --y-up: {low: 0, high: 0, choices: null}
      --z-up: {low: 0, high: 0, choices: null}
      --unit:
        low: 1
        high: 1
        choices: [m, cm, mm]
      --rate: {low: 1, high: 1, choices: null}
      --columns: {low: 1, high: 1, choices: null}
launch:
  live: [uri, pose_source, people, drone.source, lambda, beta, M, N, clearance, params_file, params, namespace,
    record, joy, rviz, log_level, network]
  replay: [bag, source.people, source.drone, closed_loop, rate, loop, lambda, params_file, params, namespace, record,
    joy, rviz, log_level, network]
  sim: [lambda, beta, M, N, clearance, pose_source, walkers.pattern, walkers.count, walkers.file, params_file, params,
    namespace, record, joy, rviz, log_level, network]
messages:
  FlightStatus:
    fields: {header: std_msgs/Header, state: string, reason: string, blockers: sequence<string>, battery: float,
      protection: string, interrupted: boolean, stop_socket_problem: string}
    constants: {DISCONNECTED: disconnected, FLYING: flying, GROUNDED: grounded, HOLDING: holding, LANDING: landing,
      SETTING_DOWN: setting_down, SINKING: sinking, STOPPED: stopped, TAKING_OFF: taking_off}
  People:
    fields: {header: std_msgs/Header, people: sequence<mclq_ros/Person>}
    constants: {}
  Person:
    fields: {name: string, position: geometry_msgs/Point, age: double}
    constants: {}
  Plan:
    fields: {header: std_msgs/Header, tick: uint64, late_ticks: uint64, reset: boolean, parameters: string, time: double,
      drone: geometry_msgs/Point, drone_age: double, people: sequence<mclq_ros/Person>, desired: geometry_msgs/Vector3,
      hold: boolean, velocity: geometry_msgs/Vector3, status: string, clearance: double, solve_time: double, path: sequence<float>,
      names: sequence<string>, predicted: sequence<float>, worst: sequence<float>, margin: sequence<float>, descent: string,
      person: string, used_lambda: double, used_clearance: double}
    constants: {}
parameters:
  planner:
    lambda: {type: float, choices: null, low: 0.0, high: .inf, live: true}
    beta: {type: float, choices: null, low: 0.01, high: .inf, live: true}
    M: {type: int, choices: null, low: 1, high: 1000, live: true}
    N: {type: int, choices: null, low: 1, high: 100, live: true}
    seed: {type: int, choices: null, low: 0, high: 2147483647, live: true}
    controller:
      type: str
      choices: [mclq, cbf, mppi, ilq, none]
      live: true
    predictor:
      type: str
      choices: [constant_velocity, stations]
      live: true
    safety_filter:
      type: str
      choices: [default, always, never]
      live: true
    clearance: {type: float, choices: null, low: 0.1, high: 3.0, live: true}
    min_clearance: {type: float, choices: null, low: 0.0, high: 3.0, live: true}
    protective_landing: {type: bool, choices: null, live: true}
    task.kind:
      type: str
      choices: [orbit, waypoints, hover, follow]
      live: true
    task.center:
      type: float[]
      choices: null
      low: -100.0
      high: 100.0
      lengths: [2]
      live: true
    task.radius: {type: float, choices: null, low: 0.2, high: 20.0, live: true}
    task.speed: {type: float, choices: null, low: 0.0, high: 3.0, live: true}
    task.height: {type: float, choices: null, low: 0.2, high: 10.0, live: true}
    task.waypoints: {type: 'float[]', choices: null, low: -100.0, high: 100.0, lengths: null, live: true}
    drone.max_speed: {type: float, choices: null, low: 0.1, high: 3.0, live: true}
    drone.max_accel: {type: float, choices: null, low: 0.5, high: 10.0, live: true}
    drone.lag: {type: float, choices: null, low: 0.05, high: 1.0, live: true}
    drone.tilt_lag: {type: float, choices: null, low: 0.02, high: 1.0, live: true}
    latency: {type: float, choices: null, low: 0.0, high: 0.3, live: true}
    fence.min:
      type: float[]
      choices: null
      low: -100.0
      high: 100.0
      lengths: [3]
      live: true
    fence.max:
      type: float[]
      choices: null
      low: -100.0
      high: 100.0
      lengths: [3]
      live: true
    obstacles.circles: {type: 'float[]', choices: null, low: -100.0, high: 100.0, lengths: null, live: true}
    obstacles.boxes: {type: 'float[]', choices: null, low: -100.0, high: 100.0, lengths: null, live: true}
    people.stale_speed: {type: float, choices: null, low: 0.0, high: 3.0, live: true}
    people.forget_after: {type: float, choices: null, low: 0.5, high: .inf, live: true}
    people.stations: {type: 'float[]', choices: null, low: -100.0, high: 100.0, lengths: null, live: true}
    weights.orbit_radius: {type: float, choices: null, low: 0.0, high: 25.0, live: true}
    weights.orbit_speed: {type: float, choices: null, low: 0.0, high: 10.0, live: true}
    weights.orbit_slowness: {type: float, choices: null, low: 0.0, high: 100.0, live: true}
    weights.velocity: {type: float, choices: null, low: 0.0, high: 50.0, live: true}
    weights.smoothness: {type: float, choices: null, low: 0.1, high: 50.0, live: true}
    weights.continuity: {type: float, choices: null, low: 0.1, high: 500.0, live: true}
    weights.worst_case: {type: float, choices: null, low: 0.0, high: 2000.0, live: true}
    weights.collision: {type: float, choices: null, low: 0.0, high: 10000.0, live: true}
    weights.proximity: {type: float, choices: null, low: 0.0, high: 10.0, live: true}
    weights.safety_value: {type: float, choices: null, low: 0.0, high: 2000.0, live: true}
    weights.fence: {type: float, choices: null, low: 0.0, high: 2000.0, live: true}
    weights.obstacles: {type: float, choices: null, low: 0.0, high: 1000.0, live: true}
    frame: {type: str, choices: null}
    desired_timeout: {type: float, choices: null, low: 0.05, high: 5.0, live: true}
    plugins: {type: 'str[]', choices: null, lengths: null}
  bridge:
    uri: {type: str, choices: null}
    pose_source:
      type: str
      choices: [tracker, onboard]
    frame: {type: str, choices: null}
    protective_landing: {type: bool, choices: null, live: true}
    task.height: {type: float, choices: null, low: 0.2, high: 10.0, live: true}
    drone.max_speed: {type: float, choices: null, low: 0.1, high: 3.0, live: true}
    drone.max_accel: {type: float, choices: null, low: 0.5, high: 10.0, live: true}
    drone.lag: {type: float, choices: null, low: 0.05, high: 1.0, live: true}
    drone.tilt_lag: {type: float, choices: null, low: 0.02, high: 1.0, live: true}
    latency: {type: float, choices: null, low: 0.0, high: 0.3, live: true}
    fence.min:
      type: float[]
      choices: null
      low: -100.0
      high: 100.0
      lengths: [3]
      live: true
    fence.max:
      type: float[]
      choices: null
      low: -100.0
      high: 100.0
      lengths: [3]
      live: true
    obstacles.circles: {type: 'float[]', choices: null, low: -100.0, high: 100.0, lengths: null, live: true}
    obstacles.boxes: {type: 'float[]', choices: null, low: -100.0, high: 100.0, lengths: null, live: true}
    fence.lookahead: {type: float, choices: null, low: 0.5, high: 5.0, live: true}
    fence.cutoff: {type: float, choices: null, low: 0.2, high: 10.0, live: true}
    takeoff.auto: {type: bool, choices: null}
    takeoff.clearance: {type: float, choices: null, low: 0.5, high: 5.0, live: true}
    takeoff.alone: {type: bool, choices: null, live: true}
    vertical_speed: {type: float, choices: null, low: 0.3, high: 1.0, live: true}
    timeout.hold: {type: float, choices: null, low: 0.1, high: 0.5, live: true}
    timeout.land: {type: float, choices: null, low: 0.1, high: 5.0, live: true}
    timeout.pose: {type: float, choices: null, low: 0.1, high: 2.0, live: true}
    estimate.tolerance: {type: float, choices: null, low: 0.1, high: 1.0, live: true}
    estimate.max_std: {type: float, choices: null, low: 0.01, high: 0.5, live: true}
    battery.takeoff: {type: float, choices: null, low: 3.0, high: 17.0, live: true}
    battery.land: {type: float, choices: null, low: 2.8, high: 17.0, live: true}
    link_loss:
      type: str
      choices: [coast, land]
    estop_watchdog: {type: bool, choices: null}
  tracker:
    frame: {type: str, choices: null}
    people: {type: 'str[]', choices: null, lengths: null}
    drone.source: {type: str, choices: null}
    room: {type: str, choices: null}
    simulated: {type: bool, choices: null}
    topics.up:
      type: str
      choices: [z, y]
    topics.unit:
      type: str
      choices: [m, cm, mm]
    topics.heights:
      type: float[]
      choices: null
      low: -100.0
      high: 100.0
      lengths: [2]
    topics.fixed: {type: 'str[]', choices: null, lengths: null}
    mount.people: {type: 'float[]', choices: null, low: -2.0, high: 2.0, lengths: null}
    mount.drone:
      type: float[]
      choices: null
      low: -180.0
      high: 180.0
      lengths: [6]
    gate.jump: {type: float, choices: null, low: 0.02, high: 2.0, live: true}
    gate.speed: {type: float, choices: null, low: 1.0, high: 20.0, live: true}
    gate.turn: {type: float, choices: null, low: 5.0, high: 180.0, live: true}
    gate.person_settle: {type: float, choices: null, low: 0.05, high: 2.0, live: true}
    gate.drone_settle: {type: float, choices: null, low: 0.05, high: 60.0, live: true}
  world:
    frame: {type: str, choices: null}
    pose_source:
      type: str
      choices: [tracker, onboard]
    task.center:
      type: float[]
      choices: null
      low: -100.0
      high: 100.0
      lengths: [2]
      live: true
    task.radius: {type: float, choices: null, low: 0.2, high: 20.0, live: true}
    task.height: {type: float, choices: null, low: 0.2, high: 10.0, live: true}
    fence.min:
      type: float[]
      choices: null
      low: -100.0
      high: 100.0
      lengths: [3]
      live: true
    fence.max:
      type: float[]
      choices: null
      low: -100.0
      high: 100.0
      lengths: [3]
      live: true
    obstacles.circles: {type: 'float[]', choices: null, low: -100.0, high: 100.0, lengths: null, live: true}
    obstacles.boxes: {type: 'float[]', choices: null, low: -100.0, high: 100.0, lengths: null, live: true}
    port: {type: int, choices: null, low: 1024, high: 65535}
    airframe:
      type: str
      choices: [brushed, brushless]
    battery.minutes: {type: float, choices: null, low: 0.1, high: 1000000.0}
    walkers.pattern:
      type: str
      choices: [clockwise, counter-clockwise, random, chase]
    walkers.chase_speed: {type: float, choices: null, low: 0.1, high: 2.0}
    walkers.count: {type: int, choices: null, low: 0, high: 10}
    walkers.seed: {type: int, choices: null, low: 0, high: 2147483647}
    walkers.file: {type: str, choices: null}
    walkers.duration: {type: float, choices: null, low: 1.0, high: 86400.0}
  gamepad:
    frame: {type: str, choices: null}
    gamepad.stop_button: {type: int, choices: null, low: 0, high: 63}
    gamepad.land_button: {type: int, choices: null, low: 0, high: 63}
    gamepad.takeoff_button: {type: int, choices: null, low: 0, high: 63}
    gamepad.x_axis: {type: int, choices: null, low: 0, high: 63}
    gamepad.y_axis: {type: int, choices: null, low: 0, high: 63}
    gamepad.speed: {type: float, choices: null, low: 0.0, high: 3.0, live: true}
    gamepad.dead_zone: {type: float, choices: null, low: 0.0, high: 0.5, live: true}
    gamepad.timeout: {type: float, choices: null, low: 0.1, high: 2.0, live: true}
  recorder:
    path: {type: str, choices: null}
  player:
    frame: {type: str, choices: null}
    bag: {type: str, choices: null}
    source.people: {type: 'str[]', choices: null, lengths: null}
    source.drone: {type: str, choices: null}
    source.y_up: {type: bool, choices: null}
    source.z_up: {type: bool, choices: null}
    source.unit:
      type: str
      choices: [auto, m, cm, mm]
    source.rate: {type: float, choices: null, low: 0.0, high: 1000000000.0}
    source.columns: {type: str, choices: null}
    closed_loop: {type: bool, choices: null}
    rate: {type: float, choices: null, low: 0.05, high: 4.0, live: true}
    paused: {type: bool, choices: null, live: true}
    seek: {type: float, choices: null, low: 0.0, high: 21600.0, live: true}
    loop: {type: bool, choices: null, live: true}
    task.center:
      type: float[]
      choices: null
      low: -100.0
      high: 100.0
      lengths: [2]
      live: true
    task.radius: {type: float, choices: null, low: 0.2, high: 20.0, live: true}
    task.height: {type: float, choices: null, low: 0.2, high: 10.0, live: true}
    fence.min:
      type: float[]
      choices: null
      low: -100.0
      high: 100.0
      lengths: [3]
      live: true
    fence.max:
      type: float[]
      choices: null
      low: -100.0
      high: 100.0
      lengths: [3]
      live: true
    obstacles.circles: {type: 'float[]', choices: null, low: -100.0, high: 100.0, lengths: null, live: true}
    obstacles.boxes: {type: 'float[]', choices: null, low: -100.0, high: 100.0, lengths: null, live: true}
extremes:
  planner:
    lambda: [0.0, .inf]
    beta: [0.01, .inf]
    M: [1, 1000]
    N: [1, 100]
    seed: [0, 2147483647]
    controller: [mclq, cbf, mppi, ilq, none]
    predictor: [constant_velocity, stations]
    safety_filter: [default, always, never]
    clearance: [0.1, 3.0]
    min_clearance: [0.0, 3.0]
    task.kind: [orbit, waypoints, hover, follow]
    task.radius: [0.2, 20.0]
    task.speed: [0.0, 3.0]
    task.height: [0.2]
    drone.max_speed: [0.1, 3.0]
    drone.max_accel: [0.5, 10.0]
    drone.lag: [0.05, 1.0]
    drone.tilt_lag: [0.02, 1.0]
    latency: [0.0, 0.3]
    people.stale_speed: [0.0, 3.0]
    people.forget_after: [0.5, .inf]
    weights.orbit_radius: [0.0, 25.0]
    weights.orbit_speed: [0.0, 10.0]
    weights.orbit_slowness: [0.0, 100.0]
    weights.velocity: [0.0, 50.0]
    weights.smoothness: [0.1, 50.0]
    weights.continuity: [0.1, 500.0]
    weights.worst_case: [0.0, 2000.0]
    weights.collision: [0.0, 10000.0]
    weights.proximity: [0.0, 10.0]
    weights.safety_value: [0.0, 2000.0]
    weights.fence: [0.0, 2000.0]
    weights.obstacles: [0.0, 1000.0]
    desired_timeout: [0.05, 5.0]
  bridge:
    pose_source: [tracker, onboard]
    task.height: [0.2]
    drone.max_speed: [0.1, 3.0]
    drone.max_accel: [0.5, 10.0]
    drone.lag: [0.05, 1.0]
    drone.tilt_lag: [0.02, 1.0]
    latency: [0.0, 0.3]
    fence.lookahead: [0.5, 5.0]
    fence.cutoff: [0.2, 10.0]
    takeoff.clearance: [0.5, 5.0]
    vertical_speed: [0.3, 1.0]
    timeout.hold: [0.1, 0.5]
    timeout.land: [5.0]
    timeout.pose: [2.0]
    estimate.tolerance: [0.1, 1.0]
    estimate.max_std: [0.01, 0.5]
    battery.takeoff: [17.0]
    battery.land: [2.8]
    link_loss: [coast, land]
  tracker:
    topics.up: [z, y]
    topics.unit: [m, cm, mm]
    gate.jump: [0.02, 2.0]
    gate.speed: [1.0, 20.0]
    gate.turn: [5.0, 180.0]
    gate.person_settle: [0.05, 2.0]
    gate.drone_settle: [0.05, 60.0]
  world:
    pose_source: [tracker, onboard]
    task.radius: [0.2, 20.0]
    task.height: [0.2, 10.0]
    port: [1024, 65535]
    airframe: [brushed, brushless]
    battery.minutes: [0.1, 1000000.0]
    walkers.pattern: [clockwise, counter-clockwise, random, chase]
    walkers.chase_speed: [0.1, 2.0]
    walkers.count: [0, 10]
    walkers.seed: [0, 2147483647]
    walkers.duration: [1.0, 86400.0]
  gamepad:
    gamepad.stop_button: [63]
    gamepad.land_button: [0, 63]
    gamepad.takeoff_button: [63]
    gamepad.x_axis: [63]
    gamepad.y_axis: [0, 63]
    gamepad.speed: [0.0, 3.0]
    gamepad.dead_zone: [0.0, 0.5]
    gamepad.timeout: [0.1, 2.0]
  player:
    source.unit: [auto, m, cm, mm]
    source.rate: [0.0, 1000000000.0]
    rate: [0.05, 4.0]
    seek: [0.0, 21600.0]
    task.radius: [0.2, 20.0]
    task.height: [0.2, 10.0]
nodes:
  /bridge:
    subscribes:
      /cmd_vel: [best_effort, geometry_msgs/msg/TwistStamped]
      /flight_status: [best_effort, mclq_ros/msg/FlightStatus]
      /people: [best_effort, mclq_ros/msg/People]
      /planner/plugins: [best_effort, diagnostic_msgs/msg/DiagnosticStatus]
      /tracker/drone_pose: [best_effort, geometry_msgs/msg/PoseStamped]
      /tracker/problems: [best_effort, std_msgs/msg/String]
    publishes:
      /diagnostics: [diagnostic_msgs/msg/DiagnosticArray, reliable]
      /drone/battery: [reliable, sensor_msgs/msg/BatteryState]
      /drone/odom: [nav_msgs/msg/Odometry, reliable]
      /drone/pose: [geometry_msgs/msg/PoseStamped, reliable]
      /flight_status: [mclq_ros/msg/FlightStatus, reliable]
      /parameter_events: [rcl_interfaces/msg/ParameterEvent, reliable]
    serves:
      /emergency: [std_srvs/srv/Trigger]
      /land: [std_srvs/srv/Trigger]
      /takeoff: [std_srvs/srv/Trigger]
  /planner:
    publishes:
      /cmd_vel: [geometry_msgs/msg/TwistStamped, reliable]
      /diagnostics: [diagnostic_msgs/msg/DiagnosticArray, reliable]
      /markers: [reliable, visualization_msgs/msg/MarkerArray]
      /parameter_events: [rcl_interfaces/msg/ParameterEvent, reliable]
      /path: [nav_msgs/msg/Path, reliable]
      /plan: [mclq_ros/msg/Plan, reliable]
      /planner/plugins: [diagnostic_msgs/msg/DiagnosticStatus, reliable]
    subscribes:
      /desired_vel: [best_effort, geometry_msgs/msg/TwistStamped]
      /drone/pose: [best_effort, geometry_msgs/msg/PoseStamped]
      /flight_status: [best_effort, mclq_ros/msg/FlightStatus]
      /people: [best_effort, mclq_ros/msg/People]
    serves: {}
  /replay/planner:
    publishes:
      /parameter_events: [rcl_interfaces/msg/ParameterEvent, reliable]
      /replay/diagnostics: [diagnostic_msgs/msg/DiagnosticArray, reliable]
      /replay/markers: [reliable, visualization_msgs/msg/MarkerArray]
      /replay/path: [nav_msgs/msg/Path, reliable]
      /replay/plan: [mclq_ros/msg/Plan, reliable]
      /replay/planned_vel: [geometry_msgs/msg/TwistStamped, reliable]
      /replay/planner/plugins: [diagnostic_msgs/msg/DiagnosticStatus, reliable]
    subscribes:
      /replay/clock: [best_effort, rosgraph_msgs/msg/Clock]
      /replay/desired_vel: [best_effort, geometry_msgs/msg/TwistStamped]
      /replay/drone/pose: [best_effort, geometry_msgs/msg/PoseStamped]
      /replay/flight_status: [best_effort, mclq_ros/msg/FlightStatus]
      /replay/people: [best_effort, mclq_ros/msg/People]
    serves: {}
  /replay/player:
    publishes:
      /parameter_events: [rcl_interfaces/msg/ParameterEvent, reliable]
      /replay/clock: [reliable, rosgraph_msgs/msg/Clock]
      /replay/desired_vel: [geometry_msgs/msg/TwistStamped, reliable]
      /replay/diagnostics: [diagnostic_msgs/msg/DiagnosticArray, reliable]
      /replay/drone/pose: [geometry_msgs/msg/PoseStamped, reliable]
      /replay/flight_status: [mclq_ros/msg/FlightStatus, reliable]
      /replay/people: [mclq_ros/msg/People, reliable]
    subscribes:
      /replay/flight_status: [best_effort, mclq_ros/msg/FlightStatus]
      /replay/planned_vel: [best_effort, geometry_msgs/msg/TwistStamped]
    serves: {}
  /recorder:
    subscribes:
      /cmd_vel: [best_effort, geometry_msgs/msg/TwistStamped]
      /desired_vel: [best_effort, geometry_msgs/msg/TwistStamped]
      /diagnostics: [diagnostic_msgs/msg/DiagnosticArray]
      /drone/pose: [best_effort, geometry_msgs/msg/PoseStamped]
      /flight_status: [best_effort, mclq_ros/msg/FlightStatus]
      /parameter_events: [rcl_interfaces/msg/ParameterEvent]
      /people: [best_effort, mclq_ros/msg/People]
      /plan: [mclq_ros/msg/Plan]
      /sim/fault: [std_msgs/msg/String]
      /sim/truth: [best_effort, mclq_ros/msg/People]
      /tracker/drone_pose: [best_effort, geometry_msgs/msg/PoseStamped]
    publishes:
      /diagnostics: [diagnostic_msgs/msg/DiagnosticArray, reliable]
      /parameter_events: [rcl_interfaces/msg/ParameterEvent, reliable]
    serves: {}
  /tracker:
    publishes:
      /diagnostics: [diagnostic_msgs/msg/DiagnosticArray, reliable]
      /parameter_events: [rcl_interfaces/msg/ParameterEvent, reliable]
      /people: [mclq_ros/msg/People, reliable]
      /tracker/drone_pose: [geometry_msgs/msg/PoseStamped, reliable]
      /tracker/problems: [reliable, std_msgs/msg/String]
    subscribes:
      /flight_status: [best_effort, mclq_ros/msg/FlightStatus]
      /sim/fault: [std_msgs/msg/String]
      /sim/truth: [best_effort, mclq_ros/msg/People]
    serves: {}
  /world:
    publishes:
      /diagnostics: [diagnostic_msgs/msg/DiagnosticArray, reliable]
      /parameter_events: [rcl_interfaces/msg/ParameterEvent, reliable]
      /sim/score: [reliable, std_msgs/msg/String]
      /sim/setpoint: [geometry_msgs/msg/TwistStamped, reliable]
      /sim/truth: [mclq_ros/msg/People, reliable]
    subscribes:
      /flight_status: [best_effort, mclq_ros/msg/FlightStatus]
      /sim/drag: [mclq_ros/msg/Person]
      /sim/fault: [std_msgs/msg/String]
    serves: {}

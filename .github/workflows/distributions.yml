name: ROS distributions

on: [push, pull_request]

permissions:
  contents: read

jobs:
  install-and-test:
    strategy:
      fail-fast: false
      matrix:
        ros: [humble, jazzy, kilted, lyrical]
        runner: [ubuntu-24.04, ubuntu-24.04-arm]
    runs-on: ${{ matrix.runner }}
    container: ros:${{ matrix.ros }}-ros-base
    timeout-minutes: 90
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
        with:
          path: src/tether_planner
      - name: Install as the manual says
        run: |
          apt-get update
          rosdep update --include-eol-distros --rosdistro "$ROS_DISTRO"
          source "/opt/ros/$ROS_DISTRO/setup.bash"
          src/tether_planner/scripts/install
      - name: Test the installed package
        run: |
          source install/setup.bash
          python3 -m pytest src/tether_planner/test

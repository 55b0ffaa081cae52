<!-- What the other trees share. -->
<root BTCPP_format="4">
  <!-- The path goes to the controller through the planner, which keeps it in its class. -->
  <BehaviorTree ID="Drive">
    <FollowPath server_name="tether_planner/follow_path" path="{path}"
                controller_id="{selected_controller}" error_code_id="{follow_path_error_code}"/>
  </BehaviorTree>

  <!--
    The robot is moved to free it when the controller fails. After a refusal it waits, unless the
    cause is something out of sight that may have gone: then it goes to look.
    The global costmap is never cleared, as it may be all that shows what the cable is round.
  -->
  <BehaviorTree ID="Recover">
    <IfThenElse>
      <Sequence name="OnlyTheControllerFailed">
        <AreErrorCodesPresent error_code="{compute_path_error_code}" error_codes_to_check="0"/>
        <WouldAControllerRecoveryHelp error_code="{follow_path_error_code}"/>
      </Sequence>
      <!-- Lyrical's RoundRobin fails after its last child unless told to wrap_around, a port that
           earlier versions refuse. It starts over either way, so only that failure is masked. -->
      <ForceSuccess>
        <RoundRobin name="FreeTheRobot">
          <ClearEntireCostmap service_name="local_costmap/clear_entirely_local_costmap"/>
          <BackUp backup_dist="0.2" backup_speed="0.15"/>
          <Spin spin_dist="1.57"/>
          <Wait wait_duration="3.0"/>
        </RoundRobin>
      </ForceSuccess>
      <ReactiveFallback>
        <!-- A new goal ends this, which GoalUpdated would miss, as it is reset at every tick.
             The first refusal of each goal counts as new too, so the trees have one more retry. -->
        <GlobalUpdatedGoal/>
        <Fallback>
          <Sequence name="GoAndLook">
            <ComputePathToPose server_name="tether_planner/compute_path_to_look" path="{path}"
                               error_code_id="{look_error_code}"/>
            <SubTree ID="Drive" _autoremap="true"/>
            <Wait name="Watch" wait_duration="3.0"/>
          </Sequence>
          <!-- GOAL_OCCUPIED: what bars the goal has only just come, and may be a person. -->
          <Sequence name="WaitForSomeone">
            <AreErrorCodesPresent error_code="{look_error_code}" error_codes_to_check="206"/>
            <Wait wait_duration="5.0"/>
          </Sequence>
          <Wait name="WaitForTheMapToChange" wait_duration="{pause}"/>
        </Fallback>
      </ReactiveFallback>
    </IfThenElse>
  </BehaviorTree>
</root>

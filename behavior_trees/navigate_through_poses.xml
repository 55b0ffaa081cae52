<!-- NavigateThroughPoses for a robot on a cable, planned as one tour. -->
<root BTCPP_format="4" main_tree_to_execute="Navigate">
  <include path="parts.xml"/>
  <BehaviorTree ID="Navigate">
    <RecoveryNode number_of_retries="7">
      <PipelineSequence>
        <ControllerSelector selected_controller="{selected_controller}"
                            default_controller="FollowPath" topic_name="controller_selector"/>
        <RemovePassedGoals input_goals="{goals}" output_goals="{goals}" radius="0.5"/>
        <RateController hz="0.5">
          <ComputePathThroughPoses server_name="tether_planner/compute_path_through_poses"
                                   goals="{goals}" path="{path}"
                                   error_code_id="{compute_path_error_code}"/>
        </RateController>
        <SubTree ID="Drive" _autoremap="true"/>
      </PipelineSequence>
      <SubTree ID="Recover" _autoremap="true" pause="1.0"/>
    </RecoveryNode>
  </BehaviorTree>
</root>
